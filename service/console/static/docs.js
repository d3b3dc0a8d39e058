// The entry point of /docs. Swagger UI's validator badge would call another host.

SwaggerUIBundle({ url: "openapi.json", dom_id: "#docs", deepLinking: true, validatorUrl: null });
