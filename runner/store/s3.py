"""S3: its URIs, and what its errors mean."""

from __future__ import annotations

import os
import re
from typing import NamedTuple
from urllib.parse import parse_qsl, unquote

from pyarrow import fs

import kcd3s

_BUSY = re.compile(
    "SLOW_?DOWN|THROTTL|SERVICE_?UNAVAILABLE|INTERNAL_?(FAILURE|ERROR)|REQUEST_?TIMEOUT"
    r"|HTTP status (5\d\d|429|408)",
    re.IGNORECASE,
)
_WRONG_REGION = re.compile("HTTP status 301|Permanent_?Redirect|AuthorizationHeaderMalformed", re.I)


class Uri(NamedTuple):
    scheme: str
    user: str
    secret: str
    path: str
    query: str

    def __str__(self) -> str:
        """Without all that could be secret."""
        return f"{self.scheme}://{self.path}".rstrip("/")


def split_uri(uri: str) -> Uri:
    """Unlike urlsplit, it allows for the / that AWS's secrets often hold."""
    scheme, _, rest = uri.partition("://")
    user = secret = ""
    if ":" in rest.partition("/")[0].partition("?")[0] and (scheme.lower() == "s3" or "@" in rest):
        ends = [at.start() for at in re.finditer(r"@(?=[\w.:-]+([/?]|$))", rest)]
        if len(ends) != 1:
            raise kcd3s.InputError(
                f"cannot tell the secret from the bucket in this {scheme}:// URI. Write "
                "KEY:SECRET@BUCKET, and any other @ as %40; or set AWS_SECRET_ACCESS_KEY"
            )
        user, _, secret = rest[: ends[0]].partition(":")
        rest = rest[ends[0] + 1 :]
    path, _, query = rest.partition("?")
    return Uri(scheme.lower(), unquote(user), unquote(secret), path, query)


class Bucket:
    """pyarrow's own URI handling asks AWS for the region even where another endpoint is set."""

    def __init__(self, uri: Uri) -> None:
        self.root = unquote(uri.path)
        env = os.environ
        self._name = self.root.partition("/")[0]
        self._options: dict[str, str] = dict(parse_qsl(uri.query))
        if unknown := set(self._options) - {"region", "endpoint_override", "scheme"}:
            raise ValueError(
                f"unknown option {min(unknown)!r}; use region, endpoint_override or scheme"
            )
        if not self._name:
            raise ValueError("it names no bucket")
        if uri.secret:
            self._options |= {"access_key": uri.user, "secret_key": uri.secret}
        if endpoint := env.get("AWS_ENDPOINT_URL_S3") or env.get("AWS_ENDPOINT_URL"):
            self._options.setdefault("endpoint_override", endpoint)
        region = (
            self._options.get("region") or env.get("AWS_REGION") or env.get("AWS_DEFAULT_REGION")
        )
        on_aws = "endpoint_override" not in self._options
        self._region = region or (fs.resolve_s3_region(self._name) if on_aws else "us-east-1")

    def connect(self) -> fs.FileSystem:
        return fs.S3FileSystem(**self._options | {"region": self._region}, allow_delayed_open=True)

    def explain(self, error: BaseException) -> str:
        if not _WRONG_REGION.search(str(error)):
            return str(error)
        named = re.search(r"(?:located in|expecting) '([\w-]+)'", str(error))
        return (
            f"the bucket {self._name} is not in the region {self._region}. Set AWS_REGION, or "
            f"?region= in the URI, to {named[1] if named else 'the one that it is in'}"
        )


def may_pass(error: BaseException, *, has_answered: bool) -> bool:
    """Whether to try again. A server that has never answered is more likely misspelt than away."""
    return bool(_BUSY.search(str(error))) or (has_answered and "NETWORK_CONNECTION" in str(error))
