import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import slotwise_web.moments
import slotwise_web.playout.models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="User",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("password", models.CharField(max_length=128, verbose_name="password")),
                ("last_login", models.DateTimeField(blank=True, null=True, verbose_name="last login")),
                ("email", models.EmailField(max_length=254, unique=True)),
                ("role", models.CharField(max_length=16)),
                ("is_active", models.BooleanField(default=True)),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="AiredSchedule",
            fields=[
                ("day", models.DateField(primary_key=True, serialize=False)),
                ("packed", models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name="AnsweredRequest",
            fields=[
                ("key", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("request", models.CharField(max_length=64)),
                ("at", models.BigIntegerField(db_index=True, default=slotwise_web.moments.now)),
                ("status", models.IntegerField()),
                ("headers", models.JSONField()),
                ("body", models.TextField()),
            ],
        ),
        migrations.CreateModel(
            name="AudienceEvent",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.TextField()),
                ("screens", models.JSONField()),
                ("start", models.BigIntegerField()),
                ("stop", models.BigIntegerField()),
                ("factor", models.FloatField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Client",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.TextField()),
                ("folded_name", models.TextField(unique=True)),
            ],
        ),
        migrations.CreateModel(
            name="ClosedStatement",
            fields=[
                ("month", models.CharField(max_length=7, primary_key=True, serialize=False)),
                ("closed_at", models.BigIntegerField(default=slotwise_web.moments.now)),
                ("content", models.TextField()),
            ],
        ),
        migrations.CreateModel(
            name="Creative",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.TextField()),
                ("key", models.TextField()),
                ("media_type", models.CharField(max_length=32)),
                ("width", models.IntegerField()),
                ("height", models.IntegerField()),
                ("seconds", models.FloatField(null=True)),
                ("start_date", models.DateField(null=True)),
                ("end_date", models.DateField(null=True)),
                ("state", models.CharField(db_index=True, default="pending", max_length=16)),
                ("approved_at", models.BigIntegerField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="LastNight",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("report", models.JSONField()),
                ("counts", models.BinaryField()),
            ],
        ),
        migrations.CreateModel(
            name="NetworkRow",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("secret", models.TextField()),
                ("folder", models.TextField()),
                ("url", models.TextField(default="http://127.0.0.1:8000")),
                ("timezone", models.TextField(null=True)),
                ("currency", models.CharField(max_length=3, null=True)),
                ("holidays", models.TextField(null=True)),
                ("loop", models.IntegerField(default=1)),
                ("confidence", models.FloatField(default=0.9)),
                ("horizon_days", models.IntegerField(default=365)),
                ("published_days", models.IntegerField(default=14)),
                ("night_hour", models.IntegerField(default=3)),
                ("discount_limit", models.FloatField(default=0.15)),
                ("approves_changes", models.BooleanField(default=False)),
                ("replay_day", models.DateField(null=True)),
                ("is_demo", models.BooleanField(default=False)),
                ("history_key", models.TextField(null=True)),
                ("plays_key", models.TextField(null=True)),
                ("version", models.BigIntegerField(default=0)),
                ("night", models.BigIntegerField(default=0)),
                ("night_day", models.DateField(null=True)),
                ("snapshot_key", models.TextField(null=True)),
                ("snapshot_version", models.BigIntegerField(default=0)),
            ],
        ),
        migrations.CreateModel(
            name="Operation",
            fields=[
                ("version", models.BigIntegerField(primary_key=True, serialize=False)),
                ("content", models.JSONField()),
            ],
        ),
        migrations.CreateModel(
            name="Package",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.TextField(unique=True)),
                ("screens", models.JSONField()),
            ],
        ),
        migrations.CreateModel(
            name="Screen",
            fields=[
                ("number", models.IntegerField(primary_key=True, serialize=False)),
                ("name", models.TextField(unique=True)),
                ("zone", models.TextField()),
                ("latitude", models.FloatField(null=True)),
                ("longitude", models.FloatField(null=True)),
                ("loop", models.IntegerField(null=True)),
                ("spot_seconds", models.FloatField(default=10.0)),
                ("opening_hours", models.JSONField(default=list)),
                ("live_from", models.DateField(null=True)),
                ("live_until", models.DateField(null=True)),
                ("rate_cpm", models.FloatField(null=True)),
                ("rate_weekly", models.FloatField(null=True)),
                ("attributes", models.JSONField(default=dict)),
            ],
        ),
        migrations.CreateModel(
            name="TrajectoryFile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("key", models.TextField()),
                ("name", models.TextField()),
                ("options", models.JSONField()),
            ],
        ),
        migrations.CreateModel(
            name="Change",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.BigIntegerField(default=slotwise_web.moments.now)),
                ("by", models.TextField(null=True)),
                ("subject", models.CharField(max_length=16)),
                ("subject_id", models.TextField()),
                ("action", models.CharField(max_length=32)),
                ("before", models.JSONField(null=True)),
                ("after", models.JSONField(null=True)),
            ],
            options={
                "indexes": [models.Index(fields=["subject", "subject_id"], name="slotwise_we_subject_3e80e2_idx")],
            },
        ),
        migrations.CreateModel(
            name="CreativePlays",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField(db_index=True)),
                ("plays", models.IntegerField()),
                ("screens", models.IntegerField()),
                (
                    "creative",
                    models.ForeignKey(on_delete=django.db.models.deletion.CASCADE, to="slotwise_web.creative"),
                ),
            ],
        ),
        migrations.CreateModel(
            name="HandOver",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.BigIntegerField(default=slotwise_web.moments.now)),
                ("key", models.TextField()),
                ("by", models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, to=settings.AUTH_USER_MODEL)),
            ],
        ),
        migrations.CreateModel(
            name="Job",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("kind", models.CharField(max_length=16)),
                ("state", models.CharField(db_index=True, default="queued", max_length=16)),
                ("given", models.JSONField()),
                ("due_key", models.TextField(null=True, unique=True)),
                ("created_at", models.BigIntegerField(default=slotwise_web.moments.now)),
                ("ended_at", models.BigIntegerField(null=True)),
                ("attempt", models.IntegerField(default=0)),
                ("run_id", models.TextField(null=True)),
                ("stage", models.TextField(default="")),
                ("done", models.FloatField(null=True)),
                ("result", models.JSONField(null=True)),
                ("error", models.JSONField(null=True)),
                (
                    "by",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.PROTECT, to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Order",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("state", models.CharField(db_index=True, default="draft", max_length=16)),
                ("version", models.IntegerField(default=1)),
                ("reference", models.TextField(db_index=True, null=True)),
                ("needs_approval", models.BooleanField(default=False)),
                ("link_secret", models.TextField(null=True, unique=True)),
                ("created_at", models.BigIntegerField(default=slotwise_web.moments.now)),
                (
                    "approved_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                ("client", models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, to="slotwise_web.client")),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.BigIntegerField(default=slotwise_web.moments.now)),
                ("kind", models.CharField(max_length=16)),
                ("text", models.TextField()),
                (
                    "order",
                    models.ForeignKey(null=True, on_delete=django.db.models.deletion.PROTECT, to="slotwise_web.order"),
                ),
            ],
        ),
        migrations.CreateModel(
            name="OrderLine",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.TextField(null=True)),
                ("content", models.JSONField()),
                ("start_date", models.DateField(null=True)),
                ("end_date", models.DateField(null=True)),
                ("pricing", models.JSONField()),
                ("invoiced", models.TextField(default="0")),
                ("accepted_shortfall", models.FloatField(default=0.0)),
                (
                    "order",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="lines", to="slotwise_web.order"
                    ),
                ),
            ],
            options={
                "ordering": ("pk",),
            },
        ),
        migrations.CreateModel(
            name="Delivery",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField(db_index=True)),
                ("by_screen", models.BinaryField()),
                ("line", models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, to="slotwise_web.orderline")),
            ],
        ),
        migrations.AddField(
            model_name="creative",
            name="line",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="creatives",
                to="slotwise_web.orderline",
            ),
        ),
        migrations.CreateModel(
            name="Player",
            fields=[
                (
                    "screen",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        serialize=False,
                        to="slotwise_web.screen",
                    ),
                ),
                ("secret", models.TextField(default=slotwise_web.playout.models.new_secret, unique=True)),
                ("heard_at", models.BigIntegerField(null=True)),
                ("reports_from", models.BigIntegerField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Token",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("digest", models.CharField(max_length=64, unique=True)),
                ("created_at", models.BigIntegerField(default=slotwise_web.moments.now)),
                ("revoked_at", models.BigIntegerField(null=True)),
                ("user", models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, to=settings.AUTH_USER_MODEL)),
            ],
        ),
        migrations.CreateModel(
            name="PlayedDay",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("day", models.DateField()),
                ("seen", models.BinaryField()),
                ("sums", models.BinaryField()),
                ("state", models.CharField(db_index=True, default="new", max_length=16)),
                (
                    "screen",
                    models.ForeignKey(
                        db_index=False, on_delete=django.db.models.deletion.PROTECT, to="slotwise_web.screen"
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("day", "screen"), name="one_row_for_a_screens_day")],
            },
        ),
        migrations.CreateModel(
            name="Outage",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("start", models.BigIntegerField()),
                ("stop", models.BigIntegerField()),
                ("is_presumed", models.BooleanField(default=False)),
                ("screen", models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, to="slotwise_web.screen")),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("screen", "start"), name="one_outage_from_a_moment")],
            },
        ),
    ]
