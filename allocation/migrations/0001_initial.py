import django.db.models.deletion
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
            name="FollowUp",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("relieved", "Operating action or counterflow found"),
                            ("under_study", "Under study in regional planning"),
                            ("upgrade", "Upgrade in the regional plan"),
                            ("investigation", "No upgrade needed; model under investigation"),
                        ],
                        max_length=16,
                    ),
                ),
                ("note", models.TextField()),
                ("recorded_at", models.DateTimeField()),
                (
                    "right",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="register.right"
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Generator",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("claimed_capability_mw", models.DecimalField(decimal_places=1, max_digits=12)),
                (
                    "location",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="network.location"
                    ),
                ),
            ],
            options={
                "ordering": ["location__name"],
            },
        ),
        migrations.CreateModel(
            name="Contract",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("load_obligation", "Load obligation"),
                            ("generator_contract", "Generator contract"),
                            ("ownership", "Ownership share"),
                            ("reservation", "Firm point-to-point reservation"),
                        ],
                        max_length=20,
                    ),
                ),
                ("title", models.CharField(max_length=120)),
                ("start", models.DateField()),
                ("end", models.DateField(help_text="The day after the last.")),
                (
                    "basis",
                    models.CharField(
                        blank=True,
                        choices=[("statute", "Statute"), ("franchise", "Franchise"), ("contract", "Contract")],
                        max_length=10,
                    ),
                ),
                ("quantity_mw", models.DecimalField(decimal_places=1, max_digits=12, null=True)),
                (
                    "share",
                    models.DecimalField(
                        decimal_places=6, help_text="Of the generator, 0 to 1.", max_digits=7, null=True
                    ),
                ),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("submitted", "Submitted"),
                            ("verified", "Verified"),
                            ("refused", "Refused"),
                            ("withdrawn", "Withdrawn"),
                            ("lapsed", "Lapsed"),
                            ("ended", "Ended"),
                        ],
                        default="submitted",
                        max_length=10,
                    ),
                ),
                ("reason", models.TextField(blank=True, help_text="Why it was refused, or lapsed.")),
                ("filed_at", models.DateTimeField()),
                ("decided_at", models.DateTimeField(null=True)),
                (
                    "confirmed_until",
                    models.DateField(help_text="The day on which it lapses unless reconfirmed.", null=True),
                ),
                ("reminded_on", models.DateField(null=True)),
                ("lapsed_on", models.DateField(null=True)),
                (
                    "decided_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                ("evidence", models.ManyToManyField(related_name="+", to="portal.evidence")),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.participant"
                    ),
                ),
                (
                    "sink",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="network.location"
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="network.location"
                    ),
                ),
                (
                    "zone",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="network.location"
                    ),
                ),
                (
                    "generator",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="allocation.generator",
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="LoadAggregation",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "location",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="load_aggregation",
                        to="network.location",
                    ),
                ),
                (
                    "zone",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="network.location"
                    ),
                ),
            ],
            options={
                "ordering": ["zone__name", "location__name"],
            },
        ),
        migrations.CreateModel(
            name="LoadFactor",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("planning_year", models.PositiveSmallIntegerField()),
                ("load_factor", models.DecimalField(decimal_places=4, max_digits=5)),
                (
                    "zone",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="network.location"
                    ),
                ),
            ],
            options={
                "ordering": ["-planning_year", "zone__name"],
            },
        ),
        migrations.CreateModel(
            name="LoadShift",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("quantity_mw", models.DecimalField(decimal_places=1, max_digits=12)),
                ("effective_on", models.DateField()),
                (
                    "loser_peak_mw",
                    models.DecimalField(decimal_places=1, help_text="Just before the shift.", max_digits=12),
                ),
                ("surrender_rule", models.CharField(max_length=12)),
                ("recorded_at", models.DateTimeField()),
                (
                    "undone_at",
                    models.DateTimeField(help_text="One that is undone counts as never recorded.", null=True),
                ),
                ("undo_reason", models.TextField(blank=True)),
                (
                    "gainer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.participant"
                    ),
                ),
                (
                    "loser",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.participant"
                    ),
                ),
                (
                    "replaced_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="allocation.loadshift",
                    ),
                ),
                (
                    "zone",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="network.location"
                    ),
                ),
            ],
            options={
                "ordering": ["-effective_on", "-pk"],
            },
        ),
        migrations.CreateModel(
            name="Move",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start", models.DateField()),
                ("end", models.DateField(help_text="The day after the last.")),
                ("quantity_mw", models.DecimalField(decimal_places=1, max_digits=12)),
                (
                    "keep_until",
                    models.DateField(help_text="The day on which the path expires, if the gainer keeps it.", null=True),
                ),
                (
                    "kept_as",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="register.right"
                    ),
                ),
                (
                    "right",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="register.right"
                    ),
                ),
                (
                    "shift",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="moves", to="allocation.loadshift"
                    ),
                ),
            ],
            options={
                "ordering": ["-right__kind", "right_id", "start"],
            },
        ),
        migrations.CreateModel(
            name="PeakLoad",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("planning_year", models.PositiveSmallIntegerField()),
                ("month", models.DateField(null=True)),
                ("peak_mw", models.DecimalField(decimal_places=1, max_digits=12)),
                ("as_of", models.DateField()),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.participant"
                    ),
                ),
                (
                    "zone",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="network.location"
                    ),
                ),
            ],
            options={
                "ordering": [
                    "-planning_year",
                    "zone__name",
                    "participant__name",
                    models.OrderBy(models.F("month"), nulls_first=True),
                ],
            },
        ),
        migrations.CreateModel(
            name="PlanningReview",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("capability", models.DecimalField(decimal_places=6, max_digits=7)),
                ("started_at", models.DateTimeField()),
                (
                    "network",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="network.networkmodel"
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.run"
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Infeasibility",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start", models.DateField()),
                ("end", models.DateField(help_text="The day after the last.")),
                ("limit", models.TextField()),
                ("limit_mw", models.FloatField()),
                ("flow_mw", models.FloatField(help_text="Of all long-term rights.")),
                ("right_flow_mw", models.FloatField()),
                (
                    "right",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="register.right"
                    ),
                ),
                (
                    "review",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="findings",
                        to="allocation.planningreview",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Resource",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[("historical", "Historical"), ("replacement", "Qualified replacement")], max_length=12
                    ),
                ),
                ("quantity_mw", models.DecimalField(decimal_places=1, max_digits=12)),
                (
                    "generator",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="resources", to="allocation.generator"
                    ),
                ),
                (
                    "zone",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="network.location"
                    ),
                ),
            ],
            options={
                "ordering": ["zone__name", "generator__location__name"],
            },
        ),
        migrations.CreateModel(
            name="SelfSchedule",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("planning_year", models.PositiveSmallIntegerField()),
                ("quantity_mw", models.DecimalField(decimal_places=1, max_digits=12)),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.participant"
                    ),
                ),
                (
                    "sink",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="network.location"
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="network.location"
                    ),
                ),
            ],
            options={
                "ordering": ["participant_id", "source_id", "sink_id"],
            },
        ),
        migrations.CreateModel(
            name="ShiftInputs",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("archive", models.BinaryField()),
                (
                    "shift",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="allocation.loadshift"
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "shift inputs",
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Step",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start", models.DateField()),
                ("end", models.DateField(help_text="The day after the last.")),
                ("planning_year", models.PositiveSmallIntegerField()),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("class_a", "Class A"),
                            ("nsr", "NSR nominations"),
                            ("stage_1a", "ARR stage 1A"),
                            ("stage_1b", "ARR stage 1B"),
                            ("stage_2_round_1", "ARR stage 2 round 1"),
                            ("stage_2_round_2", "ARR stage 2 round 2"),
                            ("load_share", "Load-share ARRs"),
                            ("short_term", "Short-term ARRs"),
                        ],
                        max_length=16,
                    ),
                ),
                ("finished_at", models.DateTimeField(null=True)),
                (
                    "report",
                    models.JSONField(default=dict, help_text="The allocation's totals and limits, which all may read."),
                ),
                (
                    "run",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.run"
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
                "ordering": ["-planning_year", "window__opens_at", "pk"],
            },
        ),
        migrations.CreateModel(
            name="Request",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start", models.DateField()),
                ("end", models.DateField(help_text="The day after the last.")),
                ("requested_mw", models.DecimalField(decimal_places=1, max_digits=12)),
                ("awarded_mw", models.DecimalField(decimal_places=1, max_digits=12, null=True)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("submitted", "Submitted"),
                            ("withdrawn", "Withdrawn"),
                            ("awarded", "Awarded"),
                            ("cut", "Partly awarded"),
                            ("refused", "Not awarded"),
                        ],
                        default="submitted",
                        max_length=10,
                    ),
                ),
                ("reason", models.TextField(blank=True, help_text="Why it was not awarded in full.")),
                ("entered_at", models.DateTimeField()),
                (
                    "obligation",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="allocation.contract",
                    ),
                ),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="portal.participant"
                    ),
                ),
                (
                    "right",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="register.right"
                    ),
                ),
                (
                    "sink",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="network.location"
                    ),
                ),
                (
                    "source",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="network.location"
                    ),
                ),
                (
                    "supply",
                    models.ForeignKey(
                        help_text="Or the reservation.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="allocation.contract",
                    ),
                ),
                (
                    "zone",
                    models.ForeignKey(
                        help_text="Whose load it hedges.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="network.location",
                    ),
                ),
                (
                    "step",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="requests", to="allocation.step"
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="InputArchive",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("folder", models.CharField(blank=True, help_text="Short-term requests have one each.", max_length=40)),
                ("archive", models.BinaryField()),
                (
                    "step",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="allocation.step"
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Grant",
            fields=[
                (
                    "right",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="grant",
                        serialize=False,
                        to="register.right",
                    ),
                ),
                (
                    "obligation",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="allocation.contract",
                    ),
                ),
                (
                    "supply",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="allocation.contract",
                    ),
                ),
                (
                    "zone",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="network.location"
                    ),
                ),
                (
                    "step",
                    models.ForeignKey(
                        help_text="None if kept or imported.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="allocation.step",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Tranche",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("is_source", models.BooleanField()),
                ("quantity_mw", models.DecimalField(decimal_places=1, max_digits=12)),
                ("priority", models.PositiveSmallIntegerField()),
                ("awarded_mw", models.DecimalField(decimal_places=1, max_digits=12, null=True)),
                (
                    "location",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="network.location"
                    ),
                ),
                (
                    "request",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="tranches", to="allocation.request"
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.AddConstraint(
            model_name="contract",
            constraint=models.CheckConstraint(
                condition=models.Q(("start__lt", models.F("end"))), name="contract_has_days"
            ),
        ),
        migrations.AddConstraint(
            model_name="loadfactor",
            constraint=models.UniqueConstraint(models.F("zone"), models.F("planning_year"), name="one_load_factor"),
        ),
        migrations.AddConstraint(
            model_name="loadshift",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("quantity_mw__gt", 0),
                    ("quantity_mw__lte", models.F("loser_peak_mw")),
                    models.Q(("loser", models.F("gainer")), _negated=True),
                ),
                name="shift_moves_load",
            ),
        ),
        migrations.AddConstraint(
            model_name="peakload",
            constraint=models.UniqueConstraint(
                fields=("participant", "zone", "planning_year", "month"), name="one_peak_load", nulls_distinct=False
            ),
        ),
        migrations.AddConstraint(
            model_name="resource",
            constraint=models.UniqueConstraint(models.F("zone"), models.F("generator"), name="resource_once_in_zone"),
        ),
        migrations.AddConstraint(
            model_name="selfschedule",
            constraint=models.UniqueConstraint(
                models.F("planning_year"),
                models.F("participant"),
                models.F("source"),
                models.F("sink"),
                name="one_self_schedule",
            ),
        ),
        migrations.AddIndex(
            model_name="request",
            index=models.Index(fields=["step", "participant"], name="allocation__step_id_444418_idx"),
        ),
        migrations.AddConstraint(
            model_name="request",
            constraint=models.CheckConstraint(condition=models.Q(("requested_mw__gt", 0)), name="request_has_size"),
        ),
        migrations.AddConstraint(
            model_name="request",
            constraint=models.CheckConstraint(
                condition=models.Q(("awarded_mw__lte", models.F("requested_mw"))), name="award_within_request"
            ),
        ),
    ]
