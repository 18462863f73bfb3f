"""A MkDocs hook. A link that leaves docs/ works in a clone, so the site gets a copy of the file that it names."""

import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel

_COPIES = "repository"
_LINK = re.compile(r"(?<=\]\()\.\./[^)#\s]+")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    docs = Path(config.docs_dir).resolve()
    for page in files.documentation_pages():
        folder = (docs / page.src_uri).parent

        def to_copy(link: re.Match[str], folder: Path = folder) -> str:
            target = (folder / link[0]).resolve()
            if target.is_relative_to(docs) or not target.is_file():
                return link[0]  # the strict build reports it if it is broken
            name = f"{_COPIES}/{target.relative_to(docs.parent).as_posix()}"
            if files.get_file_from_path(name) is None:
                files.append(
                    File.generated(config, name, abs_src_path=str(target), inclusion=InclusionLevel.NOT_IN_NAV)
                )
            return Path(os.path.relpath(docs / name, folder)).as_posix()

        page.content_string = _LINK.sub(to_copy, page.content_string)
    return files
