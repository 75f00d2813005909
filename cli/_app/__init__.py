"""`gbpd app`: a page in the browser, and the server on this computer that it talks to.

`serving` starts it. Each request passes the `guard`, and the `api` turns its `query` into the
command's arguments. The `studio` does the command's work on `tasks`, and keeps recent traces.
The files of `page/` are the page.
"""

from .serving import serve as serve
