from .axes import plot as plot
from .page import to_html as to_html
