import django.db.models.deletion
import pgtrigger.compiler
import pgtrigger.migrations
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("auctions", "0001_initial"),
        ("network", "0001_initial"),
        ("portal", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="CreditAccount",
            fields=[
                (
                    "participant",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="portal.participant",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="FrozenFile",
            fields=[
                ("digest", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("data", models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name="Snapshot",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("taken_at", models.DateTimeField()),
                ("reason", models.CharField(max_length=300)),
                ("day", models.DateField()),
                ("settled_to", models.DateField(help_text="The first day not yet settled.")),
                ("rule_book_version", models.PositiveIntegerField()),
                ("files", models.JSONField(help_text="Each frozen file's digest, by name.")),
                ("unsettled_obligation", models.DecimalField(decimal_places=2, max_digits=24)),
                ("srfa", models.DecimalField(decimal_places=2, max_digits=24)),
                ("bid_requirement", models.DecimalField(decimal_places=2, max_digits=24)),
                ("option_cost", models.DecimalField(decimal_places=2, max_digits=24)),
                ("unbilled_settlement", models.DecimalField(decimal_places=2, max_digits=24)),
                ("unbilled_cost", models.DecimalField(decimal_places=2, max_digits=24)),
                ("floor_top_up", models.DecimalField(decimal_places=2, max_digits=24)),
                ("total", models.DecimalField(decimal_places=2, max_digits=24)),
                ("collateral", models.DecimalField(decimal_places=2, max_digits=24)),
                ("mwh_held", models.FloatField(help_text="Of obligations, netted, still to be settled.")),
                ("path_count", models.PositiveIntegerField()),
                ("unmeasured_paths", models.PositiveIntegerField(help_text="Held, with no usable price history.")),
                ("counterflow_share", models.FloatField(help_text="Of the MWh held.")),
                (
                    "riskiest",
                    models.JSONField(help_text="The paths with the most settlement risk; see `profile.PathRisk`."),
                ),
                ("stress", models.JSONField(help_text="The loss in dollars if each past month came again, by month.")),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="CloseWarning",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("closes_at", models.DateTimeField()),
                ("hours", models.PositiveSmallIntegerField()),
                (
                    "round",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="auctions.round"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="CollateralEntry",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("deposit", "Cash deposit"),
                            ("letter", "Letter of credit"),
                            ("withdrawal", "Withdrawal"),
                        ],
                        max_length=10,
                    ),
                ),
                ("amount", models.DecimalField(decimal_places=2, max_digits=24)),
                (
                    "reference",
                    models.CharField(blank=True, help_text="Of the transfer, or the letter's number.", max_length=100),
                ),
                ("issuer", models.CharField(blank=True, max_length=120)),
                (
                    "expires_on",
                    models.DateField(blank=True, help_text="The last day on which a letter counts.", null=True),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("pending", "Pending"),
                            ("confirmed", "Confirmed"),
                            ("refused", "Refused"),
                            ("cancelled", "Cancelled"),
                        ],
                        default="pending",
                        max_length=10,
                    ),
                ),
                ("requested_at", models.DateTimeField()),
                ("proposed_at", models.DateTimeField(blank=True, null=True)),
                ("decided_at", models.DateTimeField(blank=True, null=True)),
                ("refusal_reason", models.TextField(blank=True)),
                (
                    "warned_days",
                    models.SmallIntegerField(blank=True, help_text="Days left at the last expiry warning.", null=True),
                ),
                (
                    "decided_by",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "letter",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="withdrawals",
                        to="assurance.collateralentry",
                    ),
                ),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.participant"
                    ),
                ),
                (
                    "proposed_by",
                    models.ForeignKey(
                        blank=True,
                        help_text="The first of two to release it.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "requested_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "collateral entries",
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Default",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("opened_at", models.DateTimeField()),
                ("cure_by", models.DateTimeField()),
                ("suspension_announced_at", models.DateTimeField(blank=True, null=True)),
                ("closed_at", models.DateTimeField(blank=True, null=True)),
                ("reinstatement_reason", models.TextField(blank=True)),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.participant"
                    ),
                ),
                (
                    "suspension",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.suspension"
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="DefaultNote",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("text", models.TextField()),
                ("at", models.DateTimeField()),
                (
                    "by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "default",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="notes", to="assurance.default"
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="DesignatedNode",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "location",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="network.location"
                    ),
                ),
                (
                    "node",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="network.location"
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="frozenfile",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is append-only', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                    hash="7577fb358bceee6174b52dd1f392264c47ba6ec1",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_71d8a",
                    table="assurance_frozenfile",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddField(
            model_name="snapshot",
            name="participant",
            field=models.ForeignKey(
                db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.participant"
            ),
        ),
        migrations.AddField(
            model_name="default",
            name="snapshot",
            field=models.ForeignKey(
                help_text="That opened it.",
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="assurance.snapshot",
            ),
        ),
        migrations.AddField(
            model_name="creditaccount",
            name="latest",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT, related_name="account", to="assurance.snapshot"
            ),
        ),
        migrations.AddConstraint(
            model_name="closewarning",
            constraint=models.UniqueConstraint(
                models.F("round"), models.F("closes_at"), models.F("hours"), name="close_warning_once"
            ),
        ),
        migrations.AddConstraint(
            model_name="collateralentry",
            constraint=models.CheckConstraint(condition=models.Q(("amount__gt", 0)), name="collateral_above_zero"),
        ),
        migrations.AddConstraint(
            model_name="collateralentry",
            constraint=models.UniqueConstraint(
                models.F("letter"),
                condition=models.Q(("status__in", ["pending", "confirmed"])),
                name="letter_withdrawn_once",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="defaultnote",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is append-only', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                    hash="39fa176017aa780f1da1567ae91c066ae7d5ca32",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_32406",
                    table="assurance_defaultnote",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddIndex(
            model_name="snapshot",
            index=models.Index(fields=["participant", "taken_at"], name="snapshot_in_time"),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="snapshot",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is append-only', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                    hash="c33f74adf3d30afc9be349b8b2091b4e12a28813",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_0ee4e",
                    table="assurance_snapshot",
                    when="BEFORE",
                ),
            ),
        ),
        migrations.AddConstraint(
            model_name="default",
            constraint=models.UniqueConstraint(
                models.F("participant"), condition=models.Q(("closed_at", None)), name="one_open_default"
            ),
        ),
    ]
