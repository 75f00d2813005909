"""What every vector format draws: an `artwork` of layers of fills and strokes, from back to front.

`layouts` checks the options and chooses, and `finishing` gives the true size, the frame and the cut
line. `fills` gives each region its paint, after `softness` has made soft cells hard. A `sheet`
holds the planar map, and draws `subpaths` along it with its `segments` and with `primitives`.
`stacks` lays filled shapes over each other, `groups` nests them, and `lines` draws for a pen. The
formats share their `numerals`.
"""

from .artwork import CUT_CONTOUR as CUT_CONTOUR
from .artwork import CUTTING as CUTTING
from .artwork import MITRE_LIMIT as MITRE_LIMIT
from .artwork import OPAQUE as OPAQUE
from .artwork import Artwork as Artwork
from .artwork import Grid as Grid
from .artwork import Layer as Layer
from .artwork import Oval as Oval
from .artwork import Paint as Paint
from .artwork import Ramp as Ramp
from .artwork import Rectangle as Rectangle
from .artwork import Request as Request
from .artwork import Rgba as Rgba
from .artwork import Shape as Shape
from .artwork import Stroke as Stroke
from .artwork import Subpath as Subpath
from .artwork import mean_color as mean_color
from .layouts import lay_out as lay_out
from .lines import cutting_order as cutting_order
from .lines import stroke_outline as stroke_outline
from .numerals import numeral as numeral
from .numerals import numerals as numerals
from .subpaths import Subpaths as Subpaths
