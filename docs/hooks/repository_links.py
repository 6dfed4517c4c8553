"""A MkDocs hook that lets one link work both in the repository and on the site.

Pages link to files by their paths in the repository, also outside `docs/`. The site gets a page
for each such file or folder, and the links are rewritten to lead there. A link to something that
does not exist is left alone, so MkDocs reports it.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.structure.files import File, InclusionLevel

ROOT = Path(__file__).resolve().parents[2]
TOP_PAGES = {
    "README.md": "index.md",
    "CHANGELOG.md": "changelog.md",
    "CONTRIBUTING.md": "contributing.md",
}
_SOURCES = "repository/"
_LINK = re.compile(r'(?P<opening>\]\(|<img src=")(?P<path>[\w./-]+)(?P<anchor>#[^)]*)?(?=[)"])')


def _folder_of(page_uri):
    """The folder of the repository from which this page's links start."""
    return "" if page_uri in TOP_PAGES.values() else posixpath.dirname(f"docs/{page_uri}")


def _target(page_uri, link):
    return posixpath.normpath(posixpath.join(_folder_of(page_uri), link["path"]))


def _site_uri(path):
    """Where the site has this path of the repository. None if there is no such path."""
    if not (ROOT / path).exists():
        return None
    if path.startswith("docs/") and (ROOT / path).is_file():
        return path.removeprefix("docs/")
    return TOP_PAGES.get(path) or f"{_SOURCES}{path.lstrip('.')}.md"


def _source_page(path):
    source = ROOT / path
    if source.is_dir():
        names = sorted(each.name for each in source.iterdir() if each.name != "__pycache__")
        body = "\n".join(f"- `{name}`" for name in names)
    else:
        body = f"````{source.suffix.lstrip('.')}\n{source.read_text(encoding='utf-8')}````"
    return f"---\nsearch: {{exclude: true}}\n---\n# `{path}`\n\n{body}\n"


def on_files(files, config):
    for path, uri in TOP_PAGES.items():
        files.append(File.generated(config, uri, abs_src_path=str(ROOT / path)))
    for page in list(files.documentation_pages()):
        for link in _LINK.finditer(page.content_string):
            path = _target(page.src_uri, link)
            uri = _site_uri(path)
            if uri and uri.startswith(_SOURCES) and uri not in files.src_uris:
                unlisted = InclusionLevel.NOT_IN_NAV
                content = _source_page(path)
                files.append(File.generated(config, uri, content=content, inclusion=unlisted))
    return files


def on_page_markdown(markdown, page, **_):
    here = page.file.src_uri

    def rewritten(link):
        uri = _site_uri(_target(here, link))
        if uri is None:
            return link[0]
        anchor = "" if uri.startswith(_SOURCES) else link["anchor"] or ""
        return link["opening"] + posixpath.relpath(uri, posixpath.dirname(here) or ".") + anchor

    return markdown if here.startswith(_SOURCES) else _LINK.sub(rewritten, markdown)
