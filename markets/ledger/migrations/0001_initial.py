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
            name="Posting",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "account",
                    models.CharField(
                        choices=[
                            ("participant", "Participant"),
                            ("congestion_fund", "Congestion fund"),
                            ("auction_revenue", "Auction revenue"),
                            ("billed_ahead", "Class B billed ahead"),
                            ("energy_market", "Energy market"),
                            ("bank", "Bank"),
                        ],
                        max_length=20,
                    ),
                ),
                ("cents", models.BigIntegerField()),
            ],
            options={
                "ordering": ["-journal_id", "pk"],
            },
        ),
        migrations.CreateModel(
            name="Journal",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.CharField(max_length=100, unique=True)),
                ("memo", models.CharField(max_length=300)),
                ("url", models.CharField(blank=True, help_text="The page of what was posted.", max_length=200)),
                ("month", models.DateField(help_text="The first day of the month that it belongs to.")),
                ("posted_at", models.DateTimeField()),
                ("posting_count", models.PositiveIntegerField()),
            ],
            options={
                "ordering": ["-pk"],
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("posting_count__gte", 2)), name="journal_has_two_sides")
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="journal",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is append-only', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                    hash="af950c69c079fad0dde3b4524f15861147b60958",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_4d2c8",
                    table="ledger_journal",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="journal",
            trigger=pgtrigger.compiler.Trigger(
                name="balanced",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    constraint="CONSTRAINT",
                    func="\n            IF NOT (\n                SELECT coalesce(sum(cents), 0) = 0\n                    AND count(*) = (SELECT posting_count FROM ledger_journal WHERE id = NEW.id)\n                FROM ledger_posting WHERE journal_id = NEW.id\n            ) THEN\n                RAISE EXCEPTION 'journal % does not balance', NEW.id USING ERRCODE = 'check_violation';\n            END IF;\n            RETURN NULL;\n        ",
                    hash="f519bbed22ad62fcbaebb50b5bde38eec8702fde",
                    operation="INSERT",
                    pgid="pgtrigger_balanced_0d417",
                    table="ledger_journal",
                    timing="DEFERRABLE INITIALLY DEFERRED",
                    when="AFTER",
                ),
            ),
        ),
        migrations.AddField(
            model_name="posting",
            name="journal",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="postings", to="ledger.journal"
            ),
        ),
        migrations.AddField(
            model_name="posting",
            name="participant",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="portal.participant",
            ),
        ),
        migrations.AddIndex(
            model_name="posting",
            index=models.Index(fields=["account"], name="ledger_post_account_d636f0_idx"),
        ),
        migrations.AddConstraint(
            model_name="posting",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("account", "participant"), ("participant__isnull", False)),
                    models.Q(models.Q(("account", "participant"), _negated=True), ("participant__isnull", True)),
                    _connector="OR",
                ),
                name="posting_names_its_participant",
            ),
        ),
        migrations.AddConstraint(
            model_name="posting",
            constraint=models.CheckConstraint(
                condition=models.Q(("cents", 0), _negated=True), name="posting_moves_money"
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="posting",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION '% is append-only', TG_TABLE_NAME USING ERRCODE = 'integrity_constraint_violation';",
                    hash="809cc7412d6fa5911a9c942c603f8134b1290049",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_f2ff5",
                    table="ledger_posting",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="posting",
            trigger=pgtrigger.compiler.Trigger(
                name="balanced",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    constraint="CONSTRAINT",
                    func="\n            IF NOT (\n                SELECT coalesce(sum(cents), 0) = 0\n                    AND count(*) = (SELECT posting_count FROM ledger_journal WHERE id = NEW.journal_id)\n                FROM ledger_posting WHERE journal_id = NEW.journal_id\n            ) THEN\n                RAISE EXCEPTION 'journal % does not balance', NEW.journal_id USING ERRCODE = 'check_violation';\n            END IF;\n            RETURN NULL;\n        ",
                    hash="519535128900ad252f1a228da5a7a07358cafb55",
                    operation="INSERT",
                    pgid="pgtrigger_balanced_945d5",
                    table="ledger_posting",
                    timing="DEFERRABLE INITIALLY DEFERRED",
                    when="AFTER",
                ),
            ),
        ),
    ]
