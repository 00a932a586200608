from tests.support.access import EVERYONE, Access, walk

ROUTES = {"network:suggest-locations": Access(EVERYONE)}


def test_routes(people):
    walk(ROUTES, people)
