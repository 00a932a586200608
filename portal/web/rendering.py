"""How forms are drawn."""

from django.forms.renderers import TemplatesSetting


class FormRenderer(TemplatesSetting):
    form_template_name = "portal/parts/form.html"
    field_template_name = "portal/parts/field.html"
