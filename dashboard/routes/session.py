"""Logging in and out."""

from fastapi import APIRouter, Request, Response
from pydantic import Field

from config.catalogue import entries
from dashboard.access.hashing import LONGEST_PASSWORD
from dashboard.access.keeper import Keeper, cookie_name
from dashboard.call import ANYONE, Body, Call, Identity, Lang, Person, is_secure, json_response

router = APIRouter(tags=["access"])


class Credentials(Body):
    name: Person
    password: str = Field(max_length=LONGEST_PASSWORD)


@router.get("/session")
async def session(call: Call, request: Request) -> Response:
    """The caller's `account` and `role`. With no accounts, they are null and `director`."""
    return call.reply(request.user)


@router.post("/login")
async def log_in(request: Request, body: Credentials, lang: Lang = "en") -> Response:
    """Open a session, and set its cookie. A script sends `Authorization: Bearer TOKEN` instead."""
    if request.user is ANYONE:
        return json_response(ANYONE, lang)
    keeper: Keeper = request.app.state.keeper
    account, secret = await keeper.log_in(request, body.name, body.password)
    response = json_response(Identity(account.name, account.role), lang)
    response.set_cookie(
        cookie_name(request), secret, secure=is_secure(request), httponly=True, samesite="strict"
    )
    return response


@router.post("/logout")
async def log_out(call: Call, request: Request) -> Response:
    """End the cookie's session, and its feeds."""
    response = call.reply({})
    if request.user is not ANYONE:
        await request.app.state.keeper.log_out(request)
        response.delete_cookie(cookie_name(request), secure=is_secure(request))
    return response


@router.get("/login/labels", include_in_schema=False)
async def labels(lang: Lang = "en") -> Response:
    return json_response({key: texts[lang] for key, texts in entries("login").items()}, lang)
