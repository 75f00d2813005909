"""The options that commands share, in groups. A command asks for a group by its type."""

from .curves import IMAGE_FORMATS as IMAGE_FORMATS
from .curves import LABEL_FORMATS as LABEL_FORMATS
from .curves import MESH_FORMATS as MESH_FORMATS
from .curves import TABLE_FORMATS as TABLE_FORMATS
from .curves import VECTOR_FORMATS as VECTOR_FORMATS
from .curves import CurveOptions as CurveOptions
from .methods import TRACING_METHODS as TRACING_METHODS
from .methods import Fitting as Fitting
from .methods import Inking as Inking
from .methods import Recolor as Recolor
from .shared import FROM_FILE as FROM_FILE
from .shared import Batch as Batch
from .shared import Clip as Clip
from .shared import Effort as Effort
from .shared import Inputs as Inputs
from .shared import Quiet as Quiet
from .shared import Reading as Reading
from .shared import Sizing as Sizing
from .shared import Spacing as Spacing
from .shared import UsageError as UsageError
from .shared import Workers as Workers
from .shared import given as given
from .shared import source_of as source_of
from .shared import spread as spread
