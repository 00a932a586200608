"""Forms for applying, joining, and managing users and tokens."""

from typing import Any

from django import forms

from portal.accounts.models import ApiToken, Participant
from portal.accounts.users import SignIn, grantable_roles
from portal.roles import Role

ROLE_MEANINGS = {
    Role.ADMINISTER: "invite users and set their roles",
    Role.TRADE: "bid, request, trade and move collateral",
    Role.VIEW: "read the company's rights, statements and credit",
    Role.MARKET_ADMIN: "run windows, auctions and settlement, and invite staff",
    Role.CREDIT: "watch collateral and handle defaults",
}


class SignInForm(forms.Form):
    name = forms.CharField(label="Your name", max_length=120, widget=forms.TextInput({"autocomplete": "name"}))
    username = forms.CharField(max_length=60, widget=forms.TextInput({"autocomplete": "username"}))
    password = forms.CharField(
        strip=False,
        max_length=200,
        help_text="At least 12 characters.",
        widget=forms.PasswordInput({"autocomplete": "new-password"}, render_value=True),
    )

    def sign_in(self) -> SignIn:
        return SignIn(self.cleaned_data["username"], self.cleaned_data["name"], self.cleaned_data["password"])


class ApplicationForm(SignInForm):
    company = forms.CharField(label="Company name", max_length=120)
    code = forms.CharField(label="Short code", max_length=20, help_text="Names you in files and results, like NORTHCO.")
    kind = forms.ChoiceField(label="Kind of business", choices=Participant.Kind.choices)
    email = forms.EmailField(label="Your e-mail address", max_length=254)
    field_order = ["company", "code", "kind", "name", "email"]


class RolesForm(forms.Form):
    def __init__(self, *args: Any, participant: Participant | None, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["roles"] = forms.MultipleChoiceField(
            choices=[(role, f"{role.label}: {ROLE_MEANINGS[role]}") for role in grantable_roles(participant)],
            widget=forms.CheckboxSelectMultiple,
        )


class AddressForm(forms.Form):
    email = forms.EmailField(label="E-mail address", max_length=254)


class InvitationForm(RolesForm, AddressForm):
    pass


class UserForm(RolesForm):
    is_active = forms.BooleanField(label="May sign in and use tokens", required=False)


class TokenForm(forms.Form):
    name = forms.CharField(max_length=80, help_text="What will use it.")
    scope = forms.ChoiceField(
        choices=ApiToken.Scope.choices, help_text="A token never does more than your roles allow."
    )
    days = forms.IntegerField(label="Days until it expires", initial=90)
