"""Usage: traps.py FINDINGS.sarif STYLESHEET DOCUMENT...

Puts a trap after each reported step, in the files themselves, and runs the stylesheet under libxslt. It prints how many
traps were set, how many documents were transformed to their ends, and then each trap that a node got to.
"""
import collections
import json
import pathlib
import re
import sys
import urllib.parse

from lxml import etree

NAMESPACE = "urn:example:trap"
DEAD = re.compile(r"selects nothing|matches no valid|is never true")
STEP = re.compile(r"[\w.:*-]+")


def set_traps(results: list[dict]) -> list[str]:
    """Changes the files, and gives the place of each trap by its number."""
    regions: dict[str, set[tuple[int, int, int]]] = collections.defaultdict(set)
    for result in results:
        place = result["locations"][0]["physicalLocation"]
        region = place["region"]
        if DEAD.search(result["message"]["text"].split("\n")[0]) and region.get("endLine", region["startLine"]) == region["startLine"]:
            file = urllib.parse.unquote(place["artifactLocation"]["uri"])
            regions[file].add((region["startLine"], region["startColumn"], region["endColumn"]))
    traps: list[str] = []
    for file, places in regions.items():
        lines = pathlib.Path(file).read_text(encoding="utf-8", errors="surrogateescape").split("\n")
        for number, start, end in sorted(places, reverse=True):
            line = lines[number - 1]
            if STEP.fullmatch(line[start - 1 : end - 1]):
                lines[number - 1] = f"{line[: end - 1]}[trap:spring({len(traps)})]{line[end - 1 :]}"
                traps.append(f"{file}:{number}:{start}")
        text = re.sub(r"<xsl:(stylesheet|transform)\b", rf'\g<0> xmlns:trap="{NAMESPACE}"', "\n".join(lines), count=1)
        pathlib.Path(file).write_text(text, encoding="utf-8", errors="surrogateescape")
    return traps


def main() -> None:
    findings, stylesheet, *documents = sys.argv[1:]
    traps = set_traps(json.loads(pathlib.Path(findings).read_text())["runs"][0]["results"])
    sprung: set[str] = set()

    def spring(_context: object, number: float) -> bool:
        sprung.add(traps[int(number)])
        return True

    parser = etree.XMLParser(load_dtd=True, no_network=True, resolve_entities=True)
    offline = etree.XSLTAccessControl(read_network=False, write_network=False)
    transform = etree.XSLT(etree.parse(stylesheet, parser), extensions={(NAMESPACE, "spring"): spring}, access_control=offline)
    finished = 0
    for document in documents:
        try:
            transform(etree.parse(document, parser))
            finished += 1
        except etree.XSLTApplyError as error:
            print(document, error, file=sys.stderr)
    print(len(traps), finished, *sorted(sprung), sep="\n")


if __name__ == "__main__":
    main()
