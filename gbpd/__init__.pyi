from . import export as export
from . import limits as limits
from . import segmentation as segmentation
from ._runtime import FormatError as FormatError
from ._runtime import InputError as InputError
from ._values import Boundaries as Boundaries
from ._values import Conic as Conic
from ._values import Diagram as Diagram
from ._values import Drawing as Drawing
from ._values import Gradient as Gradient
from ._values import Mesh as Mesh
from ._values import Mosaic as Mosaic
from ._values import load as load
from ._values import save as save

__version__: str
