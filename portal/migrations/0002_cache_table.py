"""The cache, which holds the rate limits, is a table so that every web process shares it."""

from django.core.management import call_command
from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("portal", "0001_initial")]
    operations = [
        migrations.RunPython(lambda apps, editor: call_command("createcachetable"), migrations.RunPython.noop)
    ]
