from .encoder import encode as encode
from .format import MAGIC as MAGIC
from .format import FileInfo as FileInfo
from .format import decode as decode
from .format import describe as describe
from .pillow import register_pillow as register_pillow
