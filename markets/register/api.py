"""The register's endpoints."""

from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from markets.register import filters, imports, study
from markets.register import serializers as shapes
from markets.register.forms import corrected_right, months_term
from markets.register.models import Cause, Earmark, Entry, Holding, Right
from portal.rest.fields import ReasonSerializer
from portal.rest.views import Endpoint, ReadEndpoint
from portal.roles import EVERYONE, MEMBERS, STAFF, Role

OPERATOR = (Role.MARKET_ADMIN,)


class RightEndpoint(ReadEndpoint):
    """Rights as they were awarded. `holdings` says who has them now."""

    queryset = shapes.with_rights(Right.objects.all())
    serializer_class = shapes.RightSerializer
    filterset_fields = ["kind"]
    read_roles, write_roles = EVERYONE, OPERATOR

    @extend_schema(request=shapes.RightCorrectionSerializer)
    @action(["POST"], detail=True)
    def correct(self, request: Request, pk: str) -> Response:
        """Replace an imported right. Gives the new one."""
        right, data = self.get_object(), self.read(shapes.RightCorrectionSerializer)
        corrected = corrected_right(data, right.kind)
        return self.show_created(self.perform(imports.correct_right, right.pk, corrected, reason=data["reason"]))

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True)
    def remove(self, request: Request, pk: str) -> Response:
        """Take an imported right off its holder."""
        return self.show(self.perform(imports.correct_right, self.record_id, None, **self.read(ReasonSerializer)))


class HoldingEndpoint(mixins.ListModelMixin, Endpoint):
    """Who holds what, on any day. After an auction sale `quantity_mw` may be 0 while `cost_mw` is still paid for."""

    queryset = shapes.with_rights(Holding.objects.select_related("participant").order_by("right_id", "pk"), "right__")
    serializer_class = shapes.HoldingSerializer
    filterset_class = filters.HoldingFilter
    read_roles = EVERYONE


class EntryEndpoint(mixins.ListModelMixin, Endpoint):
    """The register's entries, oldest first."""

    queryset = Entry.objects.select_related("participant", "counterparty", "cause")
    serializer_class = shapes.RegisterEntrySerializer
    filterset_class = filters.EntryFilter
    read_roles = EVERYONE


class EarmarkEndpoint(mixins.ListModelMixin, Endpoint):
    """The MW of your rights that are offered in auctions or posted for trade."""

    queryset = Earmark.objects.all()
    serializer_class = shapes.EarmarkSerializer
    read_roles = MEMBERS


class ImportEndpoint(mixins.ListModelMixin, Endpoint):
    """Imports of rights that were awarded elsewhere."""

    queryset = Cause.objects.imports()
    serializer_class = shapes.RegisterCauseSerializer
    read_roles = write_roles = OPERATOR

    @extend_schema(request={"multipart/form-data": shapes.RightsFileSerializer})
    def create(self, request: Request) -> Response:
        """Import a table of held rights or of awards, or ISO New England's results file, all or none."""
        given = self.read(shapes.RightsFileSerializer)
        return self.show_created(self.perform(imports.import_rights, given.pop("file"), **given))

    @extend_schema(request=ReasonSerializer)
    @action(["POST"], detail=True)
    def undo(self, request: Request, pk: str) -> Response:
        """Take all its rights off their holders."""
        return self.show(self.perform(imports.undo_import, self.record_id, **self.read(ReasonSerializer)))


class StudyEndpoint(Endpoint):
    """The feasibility test."""

    serializer_class = shapes.StudyReportSerializer
    write_roles = STAFF

    @extend_schema(request={"multipart/form-data": shapes.StudySerializer}, responses={200: serializer_class})
    def create(self, request: Request) -> Response:
        """Test trial rights on top of those held. Nothing is saved."""
        data = self.read(shapes.StudySerializer)
        trial = study.read_trial(data["file"]) if "file" in data else []
        term = months_term(data["first_month"], data["last_month"])
        options = {"capability": data["capability"], "with_held": not data["without_held"], "draft": data.get("draft")}
        return self.show(self.perform(study.run_study, trial, term, **options).report)


ENDPOINTS = {
    "rights": RightEndpoint,
    "holdings": HoldingEndpoint,
    "register-entries": EntryEndpoint,
    "earmarks": EarmarkEndpoint,
    "right-imports": ImportEndpoint,
    "feasibility-studies": StudyEndpoint,
}
