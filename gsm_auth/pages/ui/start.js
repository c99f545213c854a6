SwaggerUIBundle({
  url: "/api/security/openapi.json",
  dom_id: "#swagger-ui",
  deepLinking: true,
  validatorUrl: null, // the default sends the document's address to a third party
});
