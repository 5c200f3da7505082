"""The XML parts of a zipped workbook. No entity is resolved, and no link is followed."""

from __future__ import annotations

import io
import posixpath
import zipfile
from typing import Any

from lxml import etree

INERT: dict[str, Any] = {"resolve_entities": False, "no_network": True, "load_dtd": False}


def read_member(archive: zipfile.ZipFile, member: str) -> bytes:
    # Reading a stated number of bytes keeps a member that lies about its size from filling memory.
    with archive.open(member) as file:
        return file.read(archive.getinfo(member).file_size + 1)


def attributes(element: Any) -> dict[str, str]:
    """By their names without a namespace, which differs between a format's versions."""
    return {name.rpartition("}")[2]: value for name, value in element.items()}


class Package:
    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        self._members = {
            member.replace("\\", "/").casefold(): member for member in self._archive.namelist()
        }

    def read(self, part: str) -> bytes:
        return read_member(self._archive, self._members[part.casefold()])

    def __contains__(self, part: str) -> bool:
        return part.casefold() in self._members

    def xml(self, part: str) -> Any:
        return etree.fromstring(self.read(part), etree.XMLParser(**INERT))

    def links(self, part: str) -> dict[str, str]:
        """The parts that this one refers to, by the link's identifier and by its type."""
        folder, file = posixpath.split(part)
        found = {}
        for link in self.xml(posixpath.join(folder, "_rels", f"{file}.rels")).iter("{*}*"):
            target = posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/")
            if target in self:
                found[link.get("Id")] = found[link.get("Type", "").rpartition("/")[2]] = target
        return found

    def workbook(self, usual: str) -> str:
        return usual if usual in self else self.links("")["officeDocument"]
