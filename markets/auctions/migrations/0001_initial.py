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
            name="Auction",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("long_term", "Long-term (Class B)"), ("annual", "Annual"), ("monthly", "Monthly")],
                        max_length=10,
                    ),
                ),
                ("name", models.CharField(max_length=100)),
                ("planning_year", models.PositiveSmallIntegerField(help_text="The first that it sells.")),
                ("start", models.DateField()),
                ("end", models.DateField()),
                ("period_months", models.PositiveSmallIntegerField()),
                ("round_count", models.PositiveSmallIntegerField()),
                (
                    "capability",
                    models.DecimalField(decimal_places=4, help_text="The share of each limit, in all.", max_digits=5),
                ),
                (
                    "step",
                    models.DecimalField(
                        blank=True,
                        decimal_places=4,
                        help_text="The most that this auction may add.",
                        max_digits=5,
                        null=True,
                    ),
                ),
                ("loads_arrs", models.BooleanField(default=False)),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Bid",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.TextField(blank=True)),
                ("sink", models.TextField(blank=True)),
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
                ("side", models.CharField(choices=[("BUY", "Buy"), ("SELL", "Sell")], max_length=4)),
                ("start", models.DateField()),
                ("end", models.DateField()),
                ("reference", models.CharField(help_text="The bidder's own id for it.", max_length=60)),
                ("quantity_mw", models.DecimalField(decimal_places=1, max_digits=12)),
                ("price_per_mw", models.DecimalField(decimal_places=2, max_digits=16)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("standing", "Standing"),
                            ("replaced", "Replaced"),
                            ("withdrawn", "Withdrawn"),
                            ("rejected", "Rejected"),
                        ],
                        default="standing",
                        max_length=10,
                    ),
                ),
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
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Outcome",
            fields=[
                (
                    "bid",
                    models.OneToOneField(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        primary_key=True,
                        related_name="outcome",
                        serialize=False,
                        to="auctions.bid",
                    ),
                ),
                ("bidder", models.CharField(help_text="Its owner's masked name in this round.", max_length=12)),
                ("masked_id", models.CharField(max_length=12)),
                ("cleared_mw", models.FloatField(help_text="Before it was cut down to 0.1 MW.")),
                ("awarded_mw", models.DecimalField(decimal_places=1, max_digits=12)),
                ("clearing_price", models.DecimalField(decimal_places=2, max_digits=16)),
            ],
        ),
        migrations.CreateModel(
            name="Clear",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "basis",
                    models.CharField(
                        blank=True, help_text="A digest of the grid and the rights held on it.", max_length=64
                    ),
                ),
                (
                    "former_names",
                    models.JSONField(default=dict, help_text="What its inputs call each location since renamed."),
                ),
                ("report", models.JSONField(default=dict)),
                ("verified_at", models.DateTimeField(blank=True, null=True)),
                ("discarded_at", models.DateTimeField(blank=True, null=True)),
                ("discard_reason", models.TextField(blank=True)),
                (
                    "discarded_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "network",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="network.networkmodel",
                    ),
                ),
                (
                    "publication",
                    models.OneToOneField(
                        blank=True,
                        help_text="The latest run to publish it.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="portal.run",
                    ),
                ),
                (
                    "run",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.run"
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="BindingLimit",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("is_raised", models.BooleanField()),
                (
                    "time_class",
                    models.CharField(
                        choices=[("ON_PEAK", "On-peak"), ("OFF_PEAK", "Off-peak"), ("24H", "24H")], max_length=8
                    ),
                ),
                ("start", models.DateField()),
                ("end", models.DateField()),
                (
                    "branch",
                    models.PositiveIntegerField(blank=True, help_text="Its row in the network file.", null=True),
                ),
                ("name", models.TextField()),
                ("contingency", models.TextField(blank=True, help_text="Empty for the intact grid.")),
                ("direction", models.CharField(max_length=7)),
                ("limit_mw", models.FloatField()),
                ("flow_mw", models.FloatField()),
                ("shadow_price", models.FloatField()),
                (
                    "clear",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="limits", to="auctions.clear"
                    ),
                ),
            ],
            options={
                "ordering": ["-shadow_price", "pk"],
            },
        ),
        migrations.CreateModel(
            name="ClearFile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=40)),
                ("data", models.BinaryField()),
                (
                    "clear",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="files",
                        to="auctions.clear",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="PriceSheet",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "time_class",
                    models.CharField(
                        choices=[("ON_PEAK", "On-peak"), ("OFF_PEAK", "Off-peak"), ("24H", "24H")], max_length=8
                    ),
                ),
                ("start", models.DateField()),
                ("end", models.DateField()),
                ("prices", models.JSONField(help_text="By location name.")),
                (
                    "clear",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="price_sheets", to="auctions.clear"
                    ),
                ),
            ],
            options={
                "ordering": ["clear_id", "start", "-time_class"],
            },
        ),
        migrations.CreateModel(
            name="Receipt",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.DateTimeField()),
                (
                    "origin",
                    models.CharField(help_text="How it came: typed, by the API, or a file's name.", max_length=255),
                ),
                ("entered", models.PositiveIntegerField(help_text="Bids. A network service right counts once.")),
                ("withdrawn", models.PositiveIntegerField(help_text="Bids withdrawn or replaced.")),
                (
                    "digest",
                    models.CharField(blank=True, help_text="SHA-256 of the entered bids, as CSV.", max_length=64),
                ),
                (
                    "by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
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
        migrations.AddField(
            model_name="bid",
            name="ended_by",
            field=models.ForeignKey(
                blank=True,
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="ended_bids",
                to="auctions.receipt",
            ),
        ),
        migrations.AddField(
            model_name="bid",
            name="receipt",
            field=models.ForeignKey(
                db_constraint=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="entered_bids",
                to="auctions.receipt",
            ),
        ),
        migrations.CreateModel(
            name="Round",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.PositiveSmallIntegerField()),
                ("name", models.CharField(max_length=120)),
                ("reviewed_at", models.DateTimeField(blank=True, null=True)),
                ("published_at", models.DateTimeField(blank=True, null=True)),
                (
                    "disclosed_at",
                    models.DateTimeField(blank=True, help_text="When its bids become public, masked.", null=True),
                ),
                (
                    "auction",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="rounds", to="auctions.auction"
                    ),
                ),
                (
                    "clear",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="auctions.clear",
                    ),
                ),
                (
                    "window",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.window"
                    ),
                ),
            ],
            options={
                "ordering": ["auction_id", "number"],
            },
        ),
        migrations.AddField(
            model_name="receipt",
            name="round",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="receipts", to="auctions.round"
            ),
        ),
        migrations.CreateModel(
            name="CreditReview",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("bid_count", models.PositiveIntegerField()),
                ("requirement", models.DecimalField(decimal_places=2, max_digits=24)),
                ("collateral", models.DecimalField(decimal_places=2, max_digits=24)),
                ("rejection_reason", models.TextField(blank=True)),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.participant"
                    ),
                ),
                (
                    "round",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="credit_reviews", to="auctions.round"
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.AddField(
            model_name="clear",
            name="round",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="clears", to="auctions.round"
            ),
        ),
        migrations.AddField(
            model_name="bid",
            name="round",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="bids",
                to="auctions.round",
            ),
        ),
        migrations.CreateModel(
            name="Award",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("source", models.TextField(blank=True)),
                ("sink", models.TextField(blank=True)),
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
                ("side", models.CharField(choices=[("BUY", "Buy"), ("SELL", "Sell")], max_length=4)),
                ("start", models.DateField()),
                ("end", models.DateField()),
                ("number", models.PositiveIntegerField()),
                ("quantity_mw", models.DecimalField(decimal_places=1, max_digits=12)),
                ("price_per_mw", models.DecimalField(decimal_places=2, max_digits=16)),
                ("is_self_scheduled", models.BooleanField()),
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
                    "round",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="awards",
                        to="auctions.round",
                    ),
                ),
            ],
            options={
                "ordering": ["round_id", "number", "pk"],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="outcome",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is append-only', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                    hash="721fc9386d9ff4421e48ddd1feacdf3a285af6c4",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_94117",
                    table="auctions_outcome",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="clearfile",
            constraint=models.UniqueConstraint(fields=("clear", "name"), name="clear_file_unique"),
        ),
        migrations.AddConstraint(
            model_name="round",
            constraint=models.UniqueConstraint(fields=("auction", "number"), name="round_number_unique"),
        ),
        migrations.AddConstraint(
            model_name="creditreview",
            constraint=models.UniqueConstraint(fields=("round", "participant"), name="one_credit_review"),
        ),
        migrations.AddIndex(
            model_name="bid",
            index=models.Index(fields=["round", "participant", "status", "id"], name="bid_of_participant"),
        ),
        migrations.AddIndex(
            model_name="bid",
            index=models.Index(
                condition=models.Q(("ended_by__isnull", False)), fields=["ended_by"], name="bid_ended_by"
            ),
        ),
        migrations.AddConstraint(
            model_name="bid",
            constraint=models.CheckConstraint(condition=models.Q(("quantity_mw__gt", 0)), name="bid_has_mw"),
        ),
        migrations.AddIndex(
            model_name="award",
            index=models.Index(fields=["round", "number"], name="award_in_round"),
        ),
        migrations.AddIndex(
            model_name="award",
            index=models.Index(fields=["participant", "round"], name="award_of_participant"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="award",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is append-only', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                    hash="b193bb4ca7c9ab495940f545e26befd7787450f5",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_615d6",
                    table="auctions_award",
                    when="BEFORE",
                ),
            ),
        ),
    ]
