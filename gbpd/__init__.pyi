from . import export as export
from . import limits as limits
from . import segmentation as segmentation
from ._boundaries import Boundaries as Boundaries
from ._conic import Conic as Conic
from ._diagram import Diagram as Diagram
from ._drawing import Drawing as Drawing
from ._gradient import Gradient as Gradient
from ._mesh import Mesh as Mesh
from ._mosaic import Mosaic as Mosaic
from ._runtime import FormatError as FormatError
from ._runtime import InputError as InputError
from ._storage import load as load
from ._storage import save as save

__version__: str
