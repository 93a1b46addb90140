"""Usage: saxon.py EXPRESSION_FILE DOCUMENT... Prints the string value of the expression on each document."""
import pathlib
import sys

from saxonche import PySaxonProcessor


def main(expression_file: str, documents: list[str]) -> None:
    expression = pathlib.Path(expression_file).read_text()
    with PySaxonProcessor(license=False) as processor:
        # With its optimizer, SaxonC 13.1 finds a node for //node()[not(preceding-sibling::*)]/a in <a><d/></a>.
        processor.set_configuration_property("http://saxon.sf.net/feature/optimizationLevel", "0")
        # A query is compiled once for all the documents, where the XPath interface would compile it for each.
        query = processor.new_xquery_processor()
        uris = ", ".join(f"'{pathlib.Path(document).as_uri()}'" for document in documents)
        query.set_query_content(f"string-join(({uris}) ! doc(.) ! ({expression}), '&#10;')")
        print(query.run_query_to_value().head.string_value)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
