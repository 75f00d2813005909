"""What a picture shows.

The planner reads its `thumbnail`, and `ranking` weighs that view by what mistakes cost. `ground`
says whether it can be paper, and `stairs` whether its edges are hard.
"""

from .ground import is_lumpy as is_lumpy
from .ground import rules_out_paper as rules_out_paper
from .ranking import Subject as Subject
from .ranking import ranked as ranked
from .ranking import texture_of as texture_of
from .stairs import blended_share as blended_share
from .stairs import is_busy_pixel_art as is_busy_pixel_art
from .stairs import is_dithered as is_dithered
from .thumbnail import thumbnail_of as thumbnail_of
