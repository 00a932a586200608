from tests.support.access import Access, walk

ROUTES = {"operations:overview": Access("market_admin"), "api:operations-status": Access("market_admin")}


def test_every_role_gets_what_the_table_says(people):
    walk(ROUTES, people)
