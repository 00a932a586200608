"""The API has one name for each thing, as docs/api.md promises."""

from drf_spectacular.generators import SchemaGenerator

OTHER_SPELLINGS = {"mw", "quantity", "price", "class", "start", "end", "right_id", "participant_id", "state"}
OTHER_SPELLINGS |= {"why", "refusal", "rejection"}
FOLLOW_A_WINDOW = {("Window", "state"), ("Round", "state"), ("AllocationStep", "state")}


def names_in(node):
    """Of every field and parameter, however deeply nested."""
    if isinstance(node, dict):
        yield from node.get("properties", ())
        yield from [node["name"]] if node.get("in") == "query" else []
    for inner in node.values() if isinstance(node, dict) else node if isinstance(node, list) else ():
        yield from names_in(inner)


def test_no_field_or_filter_has_a_second_spelling(db):
    schema = SchemaGenerator().get_schema(public=True)
    places = schema["components"]["schemas"] | schema["paths"]
    used = {(place, name) for place, node in places.items() for name in names_in(node)}

    assert {("EntryRequest", "quantity_mw"), ("/api/v1/auction-prices/", "time_class")} <= used
    assert {(place, name) for place, name in used if name in OTHER_SPELLINGS} == FOLLOW_A_WINDOW
