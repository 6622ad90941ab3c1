"""The pages by name. A model has a page because it has a command."""

from queuecalc.models import catalog
from queuecalc.web.pages.base import Page
from queuecalc.web.pages.model import ModelPage
from queuecalc.web.pages.network import NetworkPage
from queuecalc.web.pages.staff import StaffPage
from queuecalc.web.pages.traffic import TrafficPage
from queuecalc.web.pages.verify import VerifyPage

MOST_ASKED = ("erlang-b", "erlang-c", "erlang-a", "engset")
FILE_PAGES: dict[str, Page] = {page.name: page for page in (StaffPage(), TrafficPage(), NetworkPage(), VerifyPage())}


def page_named(name: str) -> Page:
    return FILE_PAGES.get(name) or ModelPage(name)


def model_pages() -> list[Page]:
    return [ModelPage(name) for name in catalog.commands()]
