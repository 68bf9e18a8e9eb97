"""Countries and other regions as masks on a field's grid.

shapely is imported inside the functions that use it, which keeps `import xverif` quick.
"""

from xverif._regions.atlas import borders, coastlines, outlines
from xverif._regions.masks import countries, regions

__all__ = ["borders", "coastlines", "countries", "outlines", "regions"]
