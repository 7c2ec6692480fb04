from .chapter import Chapter as Chapter
from .markdown import in_page as in_page
from .markdown import number as number
from .markdown import say as say
from .markdown import table as table
