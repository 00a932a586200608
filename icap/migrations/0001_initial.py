from decimal import Decimal

import django.contrib.postgres.fields
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("portal", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Capacity",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("area", models.CharField(max_length=60)),
                ("resource", models.CharField(max_length=120)),
                ("quantity_mw", models.DecimalField(decimal_places=1, max_digits=12)),
                ("start", models.DateField()),
                ("end", models.DateField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Pending"),
                            ("verified", "Verified"),
                            ("refused", "Refused"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        default="pending",
                        max_length=10,
                    ),
                ),
                ("refusal_reason", models.TextField(blank=True)),
                ("filed_at", models.DateTimeField()),
                (
                    "counts_until",
                    models.DateField(blank=True, help_text="If taken back, it backs the months before.", null=True),
                ),
                (
                    "evidence",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.evidence"
                    ),
                ),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.participant"
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="ImportRequest",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("reference", models.CharField(max_length=12)),
                ("area", models.CharField(max_length=60)),
                ("month", models.DateField()),
                ("quantity_mw", models.DecimalField(decimal_places=1, max_digits=12)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("standing", "Standing"),
                            ("withdrawn", "Withdrawn"),
                            ("locked", "Locked in"),
                            ("granted", "Granted"),
                        ],
                        default="standing",
                        max_length=10,
                    ),
                ),
                ("made_at", models.DateTimeField()),
                ("committed_at", models.DateTimeField(blank=True, null=True)),
                (
                    "ended_at",
                    models.DateTimeField(
                        blank=True, help_text="When it was withdrawn, locked in or granted.", null=True
                    ),
                ),
                ("awarded_mw", models.DecimalField(blank=True, decimal_places=1, max_digits=12, null=True)),
                ("area_asked_mw", models.DecimalField(blank=True, decimal_places=1, max_digits=12, null=True)),
                ("area_available_mw", models.DecimalField(blank=True, decimal_places=1, max_digits=12, null=True)),
                ("total_asked_mw", models.DecimalField(blank=True, decimal_places=1, max_digits=12, null=True)),
                ("total_available_mw", models.DecimalField(blank=True, decimal_places=1, max_digits=12, null=True)),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.participant"
                    ),
                ),
            ],
            options={
                "ordering": ["-made_at", "month", "pk"],
            },
        ),
        migrations.CreateModel(
            name="Period",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start", models.DateField()),
                (
                    "window",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="icap_period", to="portal.window"
                    ),
                ),
            ],
            options={
                "ordering": ["-start", "-pk"],
            },
        ),
        migrations.CreateModel(
            name="ImportRight",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("area", models.CharField(max_length=60)),
                ("month", models.DateField()),
                ("quantity_mw", models.DecimalField(decimal_places=1, max_digits=12)),
                ("is_obligation", models.BooleanField()),
                (
                    "supply",
                    models.CharField(
                        blank=True,
                        choices=[("bilateral", "Bilateral contract"), ("zero_offer", "$0 auction offer")],
                        max_length=10,
                    ),
                ),
                ("supply_reference", models.CharField(blank=True, max_length=200)),
                ("certified_at", models.DateTimeField(blank=True, null=True)),
                (
                    "award",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="rights", to="icap.importrequest"
                    ),
                ),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.participant"
                    ),
                ),
                (
                    "period",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="rights", to="icap.period"
                    ),
                ),
            ],
            options={
                "ordering": ["-month", "area", "pk"],
            },
        ),
        migrations.AddField(
            model_name="importrequest",
            name="period",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="requests", to="icap.period"
            ),
        ),
        migrations.CreateModel(
            name="GrandfatheredRight",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("area", models.CharField(max_length=60)),
                ("quantity_mw", models.DecimalField(decimal_places=1, max_digits=12)),
                (
                    "released_months",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.DateField(), blank=True, default=list, size=None
                    ),
                ),
                ("elected_at", models.DateTimeField(blank=True, null=True)),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.participant"
                    ),
                ),
                (
                    "period",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="grandfathered_rights",
                        to="icap.period",
                    ),
                ),
            ],
            options={
                "ordering": ["area", "pk"],
            },
        ),
        migrations.CreateModel(
            name="Transfer",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("to_area", models.CharField(max_length=60)),
                ("quantity_mw", models.DecimalField(decimal_places=1, max_digits=12)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("proposed", "Proposed"),
                            ("accepted", "Waiting for staff"),
                            ("approved", "Approved"),
                            ("refused", "Refused"),
                            ("cancelled", "Cancelled"),
                            ("lapsed", "Lapsed"),
                        ],
                        default="proposed",
                        max_length=10,
                    ),
                ),
                ("refusal_reason", models.TextField(blank=True)),
                ("proposed_at", models.DateTimeField()),
                ("decided_at", models.DateTimeField(blank=True, null=True)),
                (
                    "giver",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.participant"
                    ),
                ),
                (
                    "right",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="transfers", to="icap.importright"
                    ),
                ),
                (
                    "taker",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.participant"
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Limit",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("area", models.CharField(max_length=60)),
                ("month", models.DateField()),
                ("limit_mw", models.DecimalField(decimal_places=1, max_digits=12)),
                (
                    "period",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="limits", to="icap.period"
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
                "constraints": [models.UniqueConstraint(fields=("period", "area", "month"), name="icap_one_limit")],
            },
        ),
        migrations.AddConstraint(
            model_name="importright",
            constraint=models.CheckConstraint(
                condition=models.Q(("quantity_mw__gte", Decimal("0"))), name="icap_right_not_negative"
            ),
        ),
        migrations.AddConstraint(
            model_name="importrequest",
            constraint=models.UniqueConstraint(fields=("reference", "month"), name="icap_request_once_a_month"),
        ),
        migrations.AddConstraint(
            model_name="importrequest",
            constraint=models.CheckConstraint(
                condition=models.Q(("awarded_mw__lte", models.F("quantity_mw"))), name="icap_award_in_request"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="importrequest",
            trigger=pgtrigger.compiler.Trigger(
                name="outcome_is_final",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition="WHEN (NOT (OLD.\"status\" = 'standing'))",
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update or delete rows from % table', TG_TABLE_NAME;",
                    hash="945457af1d4e9ed898e39108b7000b95d09878ef",
                    operation="UPDATE OR DELETE",
                    pgid="pgtrigger_outcome_is_final_87f2b",
                    table="icap_importrequest",
                    when="BEFORE",
                ),
            ),
        ),
    ]
