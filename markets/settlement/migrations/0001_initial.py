from decimal import Decimal

import django.core.serializers.json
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
        ("register", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="RentAmount",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start", models.DateField(unique=True)),
                ("end", models.DateField(help_text="The day after the last.")),
                ("amount", models.DecimalField(decimal_places=2, default=Decimal("0.00"), max_digits=18)),
            ],
            options={
                "ordering": ["start"],
            },
        ),
        migrations.CreateModel(
            name="RentLoad",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("amounts", "Congestion rent"), ("injections", "Cleared injections")], max_length=10
                    ),
                ),
                ("start", models.DateField()),
                ("end", models.DateField(help_text="The day after the last.")),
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
            name="Settlement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("month", models.DateField(help_text="Its first day.")),
                ("version", models.PositiveIntegerField()),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("accruing", "Accruing"),
                            ("review", "In review"),
                            ("issued", "Issued"),
                            ("superseded", "Superseded"),
                        ],
                        max_length=10,
                    ),
                ),
                ("end", models.DateField(help_text="The day after the last that is settled.")),
                ("reason", models.TextField(blank=True, help_text="Why the month is settled again.")),
                ("rule_book_version", models.PositiveIntegerField()),
                ("worked_out_at", models.DateTimeField()),
                ("issued_at", models.DateTimeField(null=True)),
                ("weights", models.JSONField(default=dict, help_text="Of the hubs and zones that its rights use.")),
                ("basis", models.JSONField(default=dict, help_text="Marks of its inputs, to tell when they change.")),
                ("outdated", models.TextField(blank=True, help_text="What has changed since it was worked out.")),
                (
                    "arr_method",
                    models.CharField(
                        blank=True,
                        choices=[("nomination", "By nomination"), ("load_share", "By load share")],
                        max_length=10,
                    ),
                ),
                (
                    "auction_revenue",
                    models.DecimalField(
                        decimal_places=2, default=Decimal("0.00"), help_text="Costs less sales.", max_digits=18
                    ),
                ),
                (
                    "arr_claims",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        help_text="Of either sign, less surrenders.",
                        max_digits=18,
                    ),
                ),
                (
                    "auction_excess",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        help_text="Auction revenue that goes to the fund; below zero, a deficit that the fund bears.",
                        max_digits=18,
                    ),
                ),
                (
                    "regime",
                    models.CharField(
                        blank=True, choices=[("full", "Full funding"), ("pro_rata", "Pro rata")], max_length=10
                    ),
                ),
                (
                    "rent",
                    models.DecimalField(
                        decimal_places=2, default=Decimal("0.00"), help_text="Congestion rent.", max_digits=18
                    ),
                ),
                ("positive_targets", models.DecimalField(decimal_places=2, default=Decimal("0.00"), max_digits=18)),
                ("negative_targets", models.DecimalField(decimal_places=2, default=Decimal("0.00"), max_digits=18)),
                (
                    "fund_opening",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        help_text="The balance from which the surcharge, or the pro rata payout, was worked out.",
                        max_digits=18,
                    ),
                ),
                ("fund_minimum", models.DecimalField(decimal_places=2, default=Decimal("0.00"), max_digits=18)),
                ("threshold", models.DecimalField(decimal_places=2, default=Decimal("0.00"), max_digits=18)),
                ("breached_in", models.DateField(null=True)),
                (
                    "surcharge",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        help_text="Collected; below zero, credited.",
                        max_digits=18,
                    ),
                ),
                ("withheld", models.DecimalField(decimal_places=2, default=Decimal("0.00"), max_digits=18)),
                ("made_up", models.DecimalField(decimal_places=2, default=Decimal("0.00"), max_digits=18)),
                ("year_end", models.DecimalField(decimal_places=2, default=Decimal("0.00"), max_digits=18)),
                (
                    "issued_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-month", "-version"],
            },
        ),
        migrations.CreateModel(
            name="SettledPrices",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.TextField(help_text="The location's at the time, as the items and weights have it.")),
                ("data", models.BinaryField()),
                (
                    "location",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="network.location",
                    ),
                ),
                (
                    "settlement",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="prices",
                        to="settlement.settlement",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "settled prices",
            },
        ),
        migrations.CreateModel(
            name="Statement",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "total",
                    models.DecimalField(
                        decimal_places=2, default=Decimal("0.00"), help_text="For the whole month.", max_digits=18
                    ),
                ),
                (
                    "due",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        help_text="The total, less that of the version before.",
                        max_digits=18,
                    ),
                ),
                (
                    "paid",
                    models.DecimalField(
                        decimal_places=2,
                        default=Decimal("0.00"),
                        help_text="Of what is due, and with its sign.",
                        max_digits=18,
                    ),
                ),
                ("due_on", models.DateField(help_text="Set at issue.", null=True)),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.participant"
                    ),
                ),
                (
                    "settlement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="statements",
                        to="settlement.settlement",
                    ),
                ),
            ],
            options={
                "ordering": ["-settlement__month", "-settlement__version", "participant__name"],
            },
        ),
        migrations.CreateModel(
            name="Payment",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("amount", models.DecimalField(decimal_places=2, default=Decimal("0.00"), max_digits=18)),
                ("paid_on", models.DateField()),
                ("reference", models.CharField(max_length=200)),
                ("recorded_at", models.DateTimeField()),
                (
                    "recorded_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "reverses",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversal",
                        to="settlement.payment",
                    ),
                ),
                (
                    "statement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="payments", to="settlement.statement"
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Line",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("targets", "Target allocations"),
                            ("withheld", "Withheld for lack of funds"),
                            ("made_up", "Earlier shortfalls made up"),
                            ("auction_cost", "Auction cost"),
                            ("billed_ahead", "Class B year billed ahead"),
                            ("prepaid", "Class B cost already billed"),
                            ("sales", "Auction sales"),
                            ("arr", "ARR credits"),
                            ("surrender", "Class A surrender"),
                            ("arr_scaling", "ARR scaling to auction revenue"),
                            ("year_end", "Year-end excess"),
                            ("surcharge", "Fund surcharge or credit"),
                        ],
                        max_length=12,
                    ),
                ),
                ("amount", models.DecimalField(decimal_places=2, default=Decimal("0.00"), max_digits=18)),
                (
                    "before",
                    models.DecimalField(
                        decimal_places=2, default=Decimal("0.00"), help_text="In the version before.", max_digits=18
                    ),
                ),
                ("workings", models.TextField(blank=True)),
                ("tables", models.JSONField(default=list, encoder=django.core.serializers.json.DjangoJSONEncoder)),
                (
                    "statement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="lines", to="settlement.statement"
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Item",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("targets", "Target allocations"),
                            ("withheld", "Withheld for lack of funds"),
                            ("made_up", "Earlier shortfalls made up"),
                            ("auction_cost", "Auction cost"),
                            ("billed_ahead", "Class B year billed ahead"),
                            ("prepaid", "Class B cost already billed"),
                            ("sales", "Auction sales"),
                            ("arr", "ARR credits"),
                            ("surrender", "Class A surrender"),
                            ("arr_scaling", "ARR scaling to auction revenue"),
                            ("year_end", "Year-end excess"),
                            ("surcharge", "Fund surcharge or credit"),
                        ],
                        max_length=12,
                    ),
                ),
                ("amount", models.DecimalField(decimal_places=2, default=Decimal("0.00"), max_digits=18)),
                (
                    "before",
                    models.DecimalField(
                        decimal_places=2, default=Decimal("0.00"), help_text="In the version before.", max_digits=18
                    ),
                ),
                ("workings", models.TextField(blank=True)),
                ("source", models.TextField(blank=True)),
                ("sink", models.TextField(blank=True)),
                ("start", models.DateField()),
                ("end", models.DateField(help_text="The day after the last.")),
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
                ("quantity_mw", models.DecimalField(decimal_places=6, max_digits=15)),
                ("hours", models.PositiveIntegerField()),
                (
                    "price_per_mw",
                    models.DecimalField(decimal_places=10, help_text="For `term_hours`.", max_digits=24, null=True),
                ),
                ("term_hours", models.PositiveIntegerField(null=True)),
                (
                    "right",
                    models.ForeignKey(
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="register.right",
                    ),
                ),
                (
                    "statement",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="items",
                        to="settlement.statement",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="InjectionWeek",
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
                "constraints": [models.UniqueConstraint(fields=("week", "location"), name="injectionweek_unique")],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="rentload",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is append-only', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                    hash="3c6fc845c41fc280ffb75f6c9ec231c5553d2a29",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_09ee5",
                    table="settlement_rentload",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="settlement",
            constraint=models.UniqueConstraint(fields=("month", "version"), name="settlement_version_unique"),
        ),
        migrations.AddConstraint(
            model_name="settlement",
            constraint=models.UniqueConstraint(
                condition=models.Q(("status", "superseded"), _negated=True),
                fields=("month", "status"),
                name="settlement_status_unique",
            ),
        ),
        migrations.AddConstraint(
            model_name="settledprices",
            constraint=models.UniqueConstraint(fields=("settlement", "name"), name="settled_prices_unique"),
        ),
        migrations.AddConstraint(
            model_name="statement",
            constraint=models.UniqueConstraint(fields=("settlement", "participant"), name="statement_unique"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="payment",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is append-only', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                    hash="7bd9d20da77a5f04c97516b5006f1c089df06ea4",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_d366e",
                    table="settlement_payment",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="item",
            index=models.Index(fields=["statement", "kind", "id"], name="settlement__stateme_4bc4c5_idx"),
        ),
    ]
