"""What the XML of an .xlsx sheet says beyond its values. It is searched, not parsed, which is many times quicker."""

import posixpath
import re
import zipfile
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from queuecalc import limits

Place = tuple[int, int]  # a row and a column, from 0
_BUILT_IN_PERCENTAGES = ("9", "10")
_LEAST_CELL_BYTES = len("<c><v>1</v></c>")
_CHUNK_BYTES = 2**20
_PLACE = re.compile(rb'\br="([A-Z]{1,3})(\d+)"')
_FILLED_CELL = re.compile(rb'<c (?:[^>]* )??r="([A-Z]{1,3})\d+"[^>]*(?<!/)><(?!/)')
_UNSAVED = re.compile(rb"<c ([^>]*)><f(?: [^>]*)?(?:/>|(?<!/)>[^<]*</f>)(<v ?/>|<v></v>)?</c>")
_ZERO = re.compile(rb"<c ([^>]*)><f(?: [^>]*)?(?:/>|(?<!/)>[^<]*</f>)<v>0</v>")
_ERROR = re.compile(rb'<c ([^>]*\bt="e"[^>]*)>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]*)</v>')
_HIDDEN_ROW = re.compile(rb'<row ([^>]*\bhidden="(?:1|true)"[^>]*)>')


class Markup(NamedTuple):
    percentages: list[Place]
    unsaved: list[Place]
    errors: dict[Place, str]
    hidden_rows: list[int]


class Package:
    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self._archive, self._name = archive, name
        targets = {each.get("Id"): each.get("Target", "") for each in self._xml("xl/_rels/workbook.xml.rels")}
        self._awaits_calculation = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
        self._paths = {}
        for sheet in self._xml("xl/workbook.xml").iterfind("{*}sheets/{*}sheet"):
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            self._paths[sheet.get("name")] = posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")
        self._percent_styles = self._find_percent_styles() if "xl/styles.xml" in archive.namelist() else []

    def _xml(self, path: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(path))

    def _find_percent_styles(self) -> list[bytes]:
        styles = self._xml("xl/styles.xml")
        formats = set(_BUILT_IN_PERCENTAGES)
        for each in styles.iterfind("{*}numFmts/{*}numFmt"):
            if "%" in re.sub(r'"[^"]*"|\\.', "", each.get("formatCode", "")):  # a quoted sign does not scale
                formats.add(each.get("numFmtId", ""))
        used = styles.iterfind("{*}cellXfs/{*}xf")
        return [b"%d" % number for number, style in enumerate(used) if style.get("numFmtId") in formats]

    def markup(self, title: str) -> Markup:
        xml = self._read_within_limit(self._paths[title])
        if prefix := re.search(rb"<(\w+:)sheetData", xml[:100_000]):
            xml = xml.replace(b"<" + prefix[1], b"<").replace(b"</" + prefix[1], b"</")
        if re.search(rb">\s+<c ", xml[:100_000]):  # laid out for reading
            xml = re.sub(rb">\s+<", b"><", xml)
        self._enforce_extent(xml)
        markup = Markup([], [], {}, [])
        if self._percent_styles:
            styled = re.findall(rb'<c ([^>]*\bs="(?:%s)"[^>]*)>' % b"|".join(self._percent_styles), xml)
            markup.percentages.extend(filter(None, map(_place, styled)))
        if b"<f" in xml:
            # A formula whose value is the empty text has been worked out.
            empty = [tag for tag, value in _UNSAVED.findall(xml) if not (value and b't="str"' in tag)]
            if self._awaits_calculation and len(zeros := _ZERO.findall(xml)) == len(re.findall(rb"<f[ />]", xml)):
                empty = zeros  # some writers put 0 for every formula's value
            markup.unsaved.extend(filter(None, map(_place, empty)))
        if b't="e"' in xml:
            markup.errors.update((place, x.decode()) for tag, x in _ERROR.findall(xml) if (place := _place(tag)))
        if b'hidden="' in xml:
            numbers = (re.search(rb'\br="(\d+)"', tag) for tag in _HIDDEN_ROW.findall(xml))
            markup.hidden_rows.extend(int(number[1]) - 1 for number in numbers if number)
        return markup

    def _read_within_limit(self, path: str) -> bytes:
        """A sheet that is large enough to pass the limit is counted first, without being kept."""
        if self._archive.getinfo(path).file_size < _LEAST_CELL_BYTES * limits.WORKBOOK_CELLS:
            return self._archive.read(path)
        count = 0
        with self._archive.open(path) as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                letters = np.frombuffer(chunk, np.uint8)  # "c>" closes each cell that holds something
                count += int(np.count_nonzero((letters[:-1] == ord("c")) & (letters[1:] == ord(">"))))
                if count > limits.WORKBOOK_CELLS:
                    whole = count * self._archive.getinfo(path).file_size // stream.tell()
                    limits.enforce(whole, limits.WORKBOOK_CELLS, f"cells in {self._name}", "save it as CSV")
        return self._archive.read(path)

    def _enforce_extent(self, xml: bytes) -> None:
        """One value in a far corner makes a sheet as large as a full one. Cells that are only formatted do not."""
        columns = set(_FILLED_CELL.findall(xml))
        end = max(xml.rfind(b"</v>"), xml.rfind(b"</is>"), xml.rfind(b"</f>"))
        start = xml.rfind(b"<c ", 0, max(end, 0))
        if columns and (last := _place(xml[start:end])):
            corner = last[0], max(map(_column_number, columns))
            way_out = f"its values reach to {place_name(*corner)}, so clear any stray ones, or save it as CSV"
            limits.enforce((corner[0] + 1) * (corner[1] + 1), limits.WORKBOOK_CELLS, f"cells in {self._name}", way_out)


def place_name(row: int, column: int) -> str:
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + letter - ord("A") + 1
    return number - 1


def _place(attributes: bytes) -> Place | None:
    match = _PLACE.search(attributes)
    return None if match is None else (int(match[2]) - 1, _column_number(match[1]))
