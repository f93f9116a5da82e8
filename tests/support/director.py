"""The director's side of the HTTP API."""


class Director:
    """Gives the answer's JSON, once its status is the one expected."""

    def __init__(self, client):
        self.client = client

    def get(self, path, status=200, **query):
        return self._json(self.client.get(f"/api/v1{path}", params=query), status)

    def post(self, path, status=200, **body):
        headers = {"Cellwatch-Operator": "%E6%9D%8E%20Wei"}
        return self._json(self.client.post(f"/api/v1{path}", json=body, headers=headers), status)

    def _json(self, response, status):
        assert response.status_code == status, response.text
        return response.json()
