"""A MkDocs hook. The pages link to files beside `docs/`, which the site must hold too."""

import re
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

_ROOT = Path(__file__).parents[1]
_LINKED = ("checkpoints/reference/README.md", "examples/*.py", "notebooks/*.ipynb")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for path in (path for pattern in _LINKED for path in _ROOT.glob(pattern)):
        name = path.relative_to(_ROOT).as_posix()
        files.append(File.generated(config, name, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    return re.sub(r"\]\(\.\./(?!\.\./)", "](", markdown).replace("](../../docs/", "](../../")
