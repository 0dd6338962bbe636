"""Read fronts and designs from the files that people and other tools write.

`points` is the entry. It has `formats` turn any file into a `Table` of text cells, and then asks
`columns` for the objectives or variables, `runs` for each row's run and `screening` for the rows
that count.
"""
