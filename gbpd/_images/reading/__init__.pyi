from .chunked import chunked_pixels as chunked_pixels
from .chunked import open_chunked as open_chunked
from .georeference import Georeference as Georeference
from .source import ImageFile as ImageFile
from .source import read_file as read_file
from .source import read_labels as read_labels
from .tiff import NODATA as NODATA
