"""From files as providers publish them to inputs that can be scored."""

from xverif._files.matching import match
from xverif._files.opening import open as open_files
from xverif._files.regridding import regrid_like
from xverif._files.seasons import seasonal

__all__ = ["match", "open_files", "regrid_like", "seasonal"]
