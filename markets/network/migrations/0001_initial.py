import django.contrib.postgres.fields
import django.db.models.constraints
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Contingency",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.TextField()),
                ("branches", django.contrib.postgres.fields.ArrayField(base_field=models.IntegerField(), size=None)),
            ],
            options={
                "ordering": ["pk"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Interface",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.TextField()),
                ("branches", django.contrib.postgres.fields.ArrayField(base_field=models.IntegerField(), size=None)),
                ("factors", django.contrib.postgres.fields.ArrayField(base_field=models.FloatField(), size=None)),
                ("forward_limit_mw", models.FloatField(null=True)),
                ("reverse_limit_mw", models.FloatField(null=True)),
                ("after_contingencies", models.BooleanField(default=False)),
            ],
            options={
                "ordering": ["pk"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Outage",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start", models.DateField(null=True)),
                (
                    "end",
                    models.DateField(help_text="The day after the last. With no dates, it always applies.", null=True),
                ),
                ("branch", models.IntegerField()),
                ("normal_mw", models.FloatField(null=True)),
                ("emergency_mw", models.FloatField(null=True)),
            ],
            options={
                "ordering": ["pk"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Location",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=120)),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("bus", "Bus"),
                            ("generator", "Generator"),
                            ("hub", "Hub"),
                            ("zone", "Zone"),
                            ("interface", "Border interface"),
                        ],
                        max_length=10,
                    ),
                ),
                ("bus_number", models.IntegerField(null=True, unique=True)),
                ("is_biddable", models.BooleanField(default=True)),
                ("is_in_model", models.BooleanField(help_text="Whether the active model has a bus of it in service.")),
                ("capacity_mw", models.DecimalField(decimal_places=1, default=0, max_digits=14)),
                ("load_mw", models.DecimalField(decimal_places=1, default=0, max_digits=14)),
                (
                    "zone",
                    models.ForeignKey(
                        help_text="Its load zone.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="members",
                        to="network.location",
                    ),
                ),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="LoopFlow",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start", models.DateField(null=True)),
                (
                    "end",
                    models.DateField(help_text="The day after the last. With no dates, it always applies.", null=True),
                ),
                ("quantity_mw", models.FloatField(help_text="Injected; below zero, withdrawn.")),
                (
                    "time_class",
                    models.CharField(
                        choices=[("ON_PEAK", "On-peak"), ("OFF_PEAK", "Off-peak"), ("24H", "24H")], max_length=8
                    ),
                ),
                (
                    "location",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="network.location"
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Weighting",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("version", models.PositiveIntegerField()),
                ("weights", models.JSONField()),
                ("set_at", models.DateTimeField()),
                (
                    "location",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="weightings", to="network.location"
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.AddField(
            model_name="location",
            name="weighting",
            field=models.ForeignKey(
                null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="network.weighting"
            ),
        ),
        migrations.CreateModel(
            name="NetworkModel",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=120)),
                (
                    "status",
                    models.CharField(
                        choices=[("draft", "Draft"), ("active", "Active"), ("retired", "Retired")],
                        default="draft",
                        max_length=10,
                    ),
                ),
                ("file_name", models.CharField(max_length=255)),
                ("file_format", models.CharField(max_length=60)),
                ("file_data", models.BinaryField()),
                ("content", models.BinaryField(help_text="The network as read; see `storage`.")),
                ("digest", models.CharField(help_text="Of the content.", max_length=64)),
                ("positions", models.BinaryField(help_text="Where each bus is drawn; see `layout`.")),
                ("bus_count", models.PositiveIntegerField()),
                ("branch_count", models.PositiveIntegerField()),
                (
                    "warnings",
                    django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), default=list, size=None),
                ),
                (
                    "not_modelled",
                    django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), default=list, size=None),
                ),
                ("stored_stand_ins", models.JSONField(default=dict)),
                ("tests_every_branch", models.BooleanField(default=True, help_text="Beside the listed contingencies.")),
                (
                    "monitored",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.IntegerField(),
                        help_text="Branch numbers; null is every branch.",
                        null=True,
                        size=None,
                    ),
                ),
                ("uploaded_at", models.DateTimeField()),
                ("activated_at", models.DateTimeField(null=True)),
                (
                    "previous",
                    models.ForeignKey(
                        help_text="That it replaced.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="network.networkmodel",
                    ),
                ),
                (
                    "uploaded_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
                "constraints": [
                    models.UniqueConstraint(
                        models.F("status"), condition=models.Q(("status", "active")), name="one_active_network"
                    )
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="weighting",
            constraint=models.UniqueConstraint(
                models.F("location"), models.F("version"), name="weighting_version_unique"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="weighting",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is append-only', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                    hash="e21d648c5f54389cb2590aeb9722cbd4c679001d",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_b319a",
                    table="network_weighting",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="location",
            constraint=models.UniqueConstraint(
                deferrable=django.db.models.constraints.Deferrable["DEFERRED"],
                fields=("name",),
                name="location_name_unique",
            ),
        ),
    ]
