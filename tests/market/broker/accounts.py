"""The true accounts, and the ways in which files spell them."""

# The first two end in the same digits, so the mask of either looks like the other.
ACCOUNTS = ("U7002345", "00412345", "123456786789", "IRA 550771")
# An account that has no exercises. An operator gives it to `--as-account` by mistake.
SUSPENSE = "SUSPENSE"

# What a spreadsheet or a typist makes of each account.
MANGLED = {
    "U7002345": {"account in lower case": "u7002345", "account with other spacing": "U 700 2345"},
    "00412345": {"account without its zeros": "412345"},
    "123456786789": {"account as 1.23457E+11": "1.23457E+11", "account with other spacing": "1234 5678 6789"},
    "IRA 550771": {"account in lower case": "ira 550771", "account with other spacing": "IRA550771"},
}
MASKS = {"U7002345": "XXXX-2345", "00412345": "XXX12345", "123456786789": "XXXX-6789", "IRA 550771": "...771"}

_TRUE = {account: account for account in (*ACCOUNTS, SUSPENSE)}
_TRUE |= {mask: account for account, mask in MASKS.items()}
_TRUE |= {spelling: account for account, spellings in MANGLED.items() for spelling in spellings.values()}


def true_account(spelling):
    return _TRUE[spelling]


def with_true_account(name):
    return name._replace(account=true_account(name.account))
