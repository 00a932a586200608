from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("portal", "0002_cache_table")]
    operations = [migrations.RenameField("suspension", "managed_at", "process_url")]
