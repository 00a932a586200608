from django.db import models


class Installation(models.Model):
    """The one row that says, for good, whether this database holds the demo or a real market."""

    id = models.PositiveSmallIntegerField(primary_key=True, default=1)
    demo = models.BooleanField()

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_installation")]

    def __str__(self) -> str:
        return "demo" if self.demo else "real market"


class Pulse(models.Model):
    """When something that should happen regularly last did, by the database's clock."""

    name = models.CharField(primary_key=True, max_length=20)
    seen_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name


class Process(models.Model):
    """A process that its supervisor last saw alive at `seen_at`."""

    host = models.CharField(max_length=255)
    supervisor_pid = models.PositiveIntegerField()
    pid = models.PositiveIntegerField()
    role = models.CharField(max_length=20)
    seen_at = models.DateTimeField()

    class Meta:
        ordering = ["host", "role", "pid"]

    def __str__(self) -> str:
        return f"{self.role} {self.pid} on {self.host}"
