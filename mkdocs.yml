site_name: torchmode
site_description: Multi-objective differential evolution as batched PyTorch operations
use_directory_urls: false  # so that site/index.html opens from the disk

theme:
  name: material
  font: false  # the reader's own fonts: the site fetches nothing
  features: [content.code.copy, navigation.sections]

nav:
  - Overview: index.md
  - Optimising:
      - own-problem.md
      - simulators.md
      - algorithms.md
      - default.md
      - long-runs.md
      - pymoo.md
  - Comparing:
      - studies.md
      - reports.md
      - problems.md
      - indicators.md
      - files.md
      - papers.md
  - Extending:
      - writing-an-algorithm.md
      - architecture.md
  - Reference:
      - performance.md
      - reproducibility.md
      - api.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

hooks: [.ci/docs_hooks.py]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_section_style: list
            filters: public
            heading_level: 3
            line_length: 80
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_labels: false
            show_root_toc_entry: false
            show_signature_annotations: true
            show_source: false
