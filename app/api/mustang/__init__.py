"""MUSTANG's query form, so that its users' scripts work after a change of base URL."""

from fastapi import APIRouter

from app.api.mustang import measurements, metrics, noise

router = APIRouter(prefix="/mustang", tags=["MUSTANG"])
for module in (measurements, metrics, noise):
    router.include_router(module.router)
