"""The address of the book's repository, and the addresses that follow from it."""

import re
from dataclasses import dataclass
from urllib.parse import quote

BRANCH = "main"  # the one that the workflow publishes
_ADDRESS = re.compile(r"https://([a-z\d][a-z\d.-]*(?::\d+)?)((?:/\.?\w[\w.-]*)+)", re.A | re.I)
_FILES = {"github.com": "blob", "gitlab.com": "-/blob"}  # where each host shows a file


@dataclass(frozen=True)
class Repository:
    """A Git repository on the web."""

    host: str
    path: str

    @classmethod
    def at(cls, address: str) -> "Repository":
        """Check an address, as a browser or `git clone` gives it."""
        if found := _ADDRESS.fullmatch(address.removesuffix("/").removesuffix(".git")):
            host, path = re.sub(r"^www\.(?=git(hub|lab)\.com$)", "", found[1].lower()), found[2][1:]
            if host != "github.com" or path.count("/") == 1:
                return cls(host, path)
        shown = re.sub(r"(?<=//)[^/]*@", "...@", address)  # a password stays out of the log
        raise ValueError(
            f"repository = {shown!r} is not the address of a repository. Give its front page, "
            "as https://HOST/OWNER/NAME, with no user name, password, branch or query."
        )

    @property
    def address(self) -> str:
        """Its front page."""
        return f"https://{self.host}/{self.path}"

    @property
    def install_command(self) -> str:
        """What installs the package from it."""
        return f"pip install git+{self.address}.git"

    def source(self, file: str) -> str | None:
        """The page that shows a file, on a host whose pages we know."""
        if self.host not in _FILES:
            return None
        return f"{self.address}/{_FILES[self.host]}/{BRANCH}/{quote(file)}"

    def colab(self, notebook: str) -> str | None:
        """What opens a notebook in Colab, which reads from GitHub only."""
        if self.host != "github.com":
            return None
        return f"https://colab.research.google.com/github/{self.path}/blob/{BRANCH}/{notebook}"

    def binder(self, notebook: str) -> str:
        """What opens a notebook in Binder, in the environment of `.binder/`."""
        on_github = self.host == "github.com"
        where = f"gh/{self.path}" if on_github else f"git/{quote(self.address + '.git', safe='')}"
        return f"https://mybinder.org/v2/{where}/{BRANCH}?urlpath=lab/tree/{notebook}"
