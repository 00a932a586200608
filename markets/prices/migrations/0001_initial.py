import django.contrib.postgres.fields
import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("network", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="PriceLoad",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("hourly", "Hourly prices"), ("averages", "Monthly averages")], max_length=10
                    ),
                ),
                ("files", models.CharField(max_length=300)),
                (
                    "layouts",
                    django.contrib.postgres.fields.ArrayField(base_field=models.CharField(max_length=40), size=None),
                ),
                ("note", models.TextField(blank=True)),
                ("start", models.DateField()),
                ("end", models.DateField(help_text="The day after the last.")),
                ("added", models.PositiveIntegerField()),
                ("corrected", models.PositiveIntegerField()),
                ("unchanged", models.PositiveIntegerField()),
                (
                    "left_out",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.TextField(),
                        help_text="Names in the files that are no location here.",
                        size=None,
                    ),
                ),
                ("loaded_at", models.DateTimeField()),
                (
                    "loaded_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="PriceCorrection",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("hour_start", models.DateTimeField()),
                ("old_millionths", models.BigIntegerField()),
                ("new_millionths", models.BigIntegerField()),
                (
                    "location",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="network.location",
                    ),
                ),
                (
                    "load",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="corrections",
                        to="prices.priceload",
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="PriceMonth",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.DateField(help_text="Its first day.")),
                ("locations", models.PositiveIntegerField(default=0)),
                (
                    "whole_by_day",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.IntegerField(),
                        default=list,
                        help_text="Locations with every hour's price.",
                        size=None,
                    ),
                ),
                (
                    "some_by_day",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.IntegerField(),
                        default=list,
                        help_text="Locations with any hour's price.",
                        size=None,
                    ),
                ),
                (
                    "revision",
                    models.PositiveIntegerField(default=0, help_text="Rises whenever its prices or averages change."),
                ),
                ("newest_weighting", models.BigIntegerField(default=0, help_text="When its averages were worked out.")),
            ],
            options={
                "ordering": ["-month"],
                "constraints": [models.UniqueConstraint(fields=("month",), name="price_month_unique")],
            },
        ),
        migrations.CreateModel(
            name="PriceWeek",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("week", models.IntegerField(help_text="Since 1970, in UTC.")),
                ("data", models.BinaryField()),
                (
                    "location",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="network.location"
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="MonthlyAverage",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.DateField(help_text="Its first day.")),
                (
                    "time_class",
                    models.CharField(
                        choices=[("ON_PEAK", "On-peak"), ("OFF_PEAK", "Off-peak"), ("24H", "24H")], max_length=8
                    ),
                ),
                ("hours", models.PositiveSmallIntegerField()),
                ("congestion", models.DecimalField(decimal_places=6, help_text="$/MWh.", max_digits=14)),
                ("is_complete", models.BooleanField()),
                (
                    "origin",
                    models.CharField(
                        choices=[
                            ("hourly", "Hourly prices"),
                            ("imported", "Imported"),
                            ("weights", "Its buses' averages"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "location",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="network.location",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("month", "location", "time_class"), name="average_unique")
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="priceload",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is append-only', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                    hash="be3a7c3d4c3e825063bf2aef79e391e9110f812a",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_7fc7b",
                    table="prices_priceload",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="pricecorrection",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is append-only', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                    hash="6887773e5bdc26eac0245375d17dc4a3a23d31d7",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_afe11",
                    table="prices_pricecorrection",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="priceweek",
            constraint=models.UniqueConstraint(fields=("week", "location"), name="priceweek_unique"),
        ),
    ]
