"""Tell when work has run out of memory, so that less of it may succeed."""

import re

# Only CUDA's allocator has an exception of its own. These are the words of torch's CPU allocator
# on POSIX and on Windows, of CUDA's libraries, and of Apple's GPU.
_WORDS = re.compile(r"can't allocate memory|not enough memory|ALLOC_FAILED|out of memory", re.I)


class TooLargeError(MemoryError):
    """Work does not fit, however its steps are split."""

    def __init__(self, message: str, fewer_runs_may_fit: bool = False) -> None:
        super().__init__(message)
        self.fewer_runs_may_fit = fewer_runs_may_fit


def is_out_of_memory(error: BaseException | None) -> bool:
    """Whether an allocation failed. An error that only reports an earlier one does not count."""
    if isinstance(error, MemoryError):
        return not isinstance(error, TooLargeError)
    is_original = isinstance(error, RuntimeError) and error.__cause__ is None
    return is_original and _WORDS.search(str(error)) is not None
