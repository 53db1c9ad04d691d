// The container's health check: /readyz of its own service, whose certificate is for another name than loopback.
const { GDN_ADMIN_PORT = 9090, GDN_ADMIN_TLS_CERT } = process.env;
const scheme = GDN_ADMIN_TLS_CERT ? 'https' : 'http';

require(`node:${scheme}`)
  .get(`${scheme}://127.0.0.1:${GDN_ADMIN_PORT}/readyz`, { rejectUnauthorized: false }, ({ statusCode }) =>
    process.exit(statusCode === 200 ? 0 : 1),
  )
  .on('error', () => process.exit(1));
