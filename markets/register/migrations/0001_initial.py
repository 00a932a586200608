import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("network", "0001_initial"),
        ("portal", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Cause",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(blank=True, db_index=True, help_text="Such as `round:12`.", max_length=100)),
                ("description", models.CharField(max_length=300)),
                ("url", models.CharField(blank=True, max_length=200)),
                ("at", models.DateTimeField()),
                (
                    "by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Right",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start", models.DateField()),
                ("end", models.DateField(help_text="The day after the last.")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("FTR", "FTR"),
                            ("CLASS_A", "Class A"),
                            ("CLASS_B", "Class B"),
                            ("NSR", "NSR"),
                            ("ARR", "ARR"),
                        ],
                        max_length=7,
                    ),
                ),
                (
                    "time_class",
                    models.CharField(
                        choices=[("ON_PEAK", "On-peak"), ("OFF_PEAK", "Off-peak"), ("24H", "24H")], max_length=8
                    ),
                ),
                (
                    "hedge",
                    models.CharField(choices=[("OBLIGATION", "Obligation"), ("OPTION", "Option")], max_length=10),
                ),
                ("quantity_mw", models.DecimalField(decimal_places=3, max_digits=12)),
                (
                    "price_per_mw",
                    models.DecimalField(decimal_places=10, help_text="Paid, for the whole term.", max_digits=24),
                ),
                ("awarded_on", models.DateField()),
                (
                    "awardee",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="portal.participant",
                    ),
                ),
                (
                    "cause",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="rights",
                        to="register.cause",
                    ),
                ),
                (
                    "sink",
                    models.ForeignKey(
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="network.location",
                    ),
                ),
                (
                    "sink_weighting",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="network.weighting",
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="network.location",
                    ),
                ),
                (
                    "source_weighting",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="network.weighting",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Leg",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "quantity_mw",
                    models.DecimalField(
                        decimal_places=3, help_text="Above zero at a sink, below zero at a source.", max_digits=12
                    ),
                ),
                (
                    "location",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="network.location",
                    ),
                ),
                (
                    "weighting",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="network.weighting",
                    ),
                ),
                (
                    "right",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="legs",
                        to="register.right",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Holding",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start", models.DateField()),
                ("end", models.DateField(help_text="The day after the last.")),
                ("quantity_mw", models.DecimalField(decimal_places=3, max_digits=12)),
                ("cost_mw", models.DecimalField(decimal_places=3, max_digits=12)),
                (
                    "participant",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="portal.participant",
                    ),
                ),
                (
                    "right",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="holdings",
                        to="register.right",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Entry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start", models.DateField()),
                ("end", models.DateField(help_text="The day after the last.")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("award", "Award"),
                            ("import", "Import"),
                            ("sale", "Auction sale"),
                            ("trade", "Trade"),
                            ("reassignment", "Reassignment"),
                            ("surrender", "Surrender"),
                            ("expiry", "Expiry"),
                            ("correction", "Correction"),
                        ],
                        max_length=12,
                    ),
                ),
                (
                    "quantity_mw",
                    models.DecimalField(decimal_places=3, help_text="The change in MW held.", max_digits=12),
                ),
                (
                    "cost_mw",
                    models.DecimalField(
                        decimal_places=3,
                        help_text="The change in the MW whose cost, at the right's price, the participant owes.",
                        max_digits=12,
                    ),
                ),
                (
                    "sale_price_per_mw",
                    models.DecimalField(
                        decimal_places=10,
                        help_text="Credited for an auction sale, for the entry's days.",
                        max_digits=24,
                        null=True,
                    ),
                ),
                (
                    "cause",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="entries",
                        to="register.cause",
                    ),
                ),
                (
                    "counterparty",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="portal.participant",
                    ),
                ),
                (
                    "participant",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="portal.participant",
                    ),
                ),
                (
                    "right",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="entries",
                        to="register.right",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "entries",
            },
        ),
        migrations.CreateModel(
            name="Earmark",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start", models.DateField()),
                ("end", models.DateField(help_text="The day after the last.")),
                ("quantity_mw", models.DecimalField(decimal_places=3, max_digits=12)),
                ("group", models.CharField(db_index=True, help_text="Such as `round:12`.", max_length=60)),
                ("reference", models.BigIntegerField(help_text="The offer within the group.", null=True)),
                ("description", models.CharField(max_length=200)),
                ("url", models.CharField(blank=True, max_length=200)),
                (
                    "participant",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="portal.participant",
                    ),
                ),
                (
                    "right",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="earmarks",
                        to="register.right",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="cause",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is append-only', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                    hash="4025f76db5ec836bfc24a2ef5490c7362a2e5949",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_78031",
                    table="register_cause",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="right",
            index=models.Index(condition=models.Q(("kind", "ARR")), fields=["id"], name="register_arrs"),
        ),
        migrations.AddConstraint(
            model_name="right",
            constraint=models.CheckConstraint(
                condition=models.Q(("quantity_mw__gt", 0), ("start__lt", models.F("end"))), name="right_has_size"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="right",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is append-only', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                    hash="ab02460af923045889e82d9f7c6f4414fa2dd069",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_705d0",
                    table="register_right",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="leg",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is append-only', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                    hash="48bd2edd90ad0ba86657a317864a97a64155df41",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_c31b5",
                    table="register_leg",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="holding",
            index=models.Index(fields=["participant", "end"], name="register_ho_partici_3a1f80_idx"),
        ),
        migrations.AddIndex(
            model_name="holding",
            index=models.Index(fields=["end"], name="register_ho_end_d232a2_idx"),
        ),
        migrations.AddConstraint(
            model_name="holding",
            constraint=models.CheckConstraint(
                condition=models.Q(("cost_mw__gte", 0), ("quantity_mw__gte", 0)), name="holding_not_negative"
            ),
        ),
        migrations.AddIndex(
            model_name="entry",
            index=models.Index(condition=models.Q(("kind", "sale")), fields=["end"], name="register_sales"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="entry",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is append-only', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                    hash="30507c0dccfad13a84d26213cad03d7a871989ff",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_8ed9b",
                    table="register_entry",
                    when="BEFORE",
                ),
            ),
        ),
    ]
