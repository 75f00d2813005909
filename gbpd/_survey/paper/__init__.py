"""An image as marks on a sheet of paper.

`media` says whether it is one, and whether a pen or a printer made them. `pages` measures the
`strokes`, and divides out the `light`.
"""

from .light import interpolated as interpolated
from .media import is_print as is_print
from .media import medium_of as medium_of
from .pages import Page as Page
from .pages import evenly_lit as evenly_lit
from .pages import observe_page as observe_page
from .pages import page_as_it_is as page_as_it_is
from .pages import take_sheet as take_sheet
