# Two nodes on one PostgreSQL, published on the host's loopback for your TLS proxy. The settings come from .env.
x-node: &node
  build: .
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  stop_grace_period: 35s
  depends_on:
    postgres: { condition: service_healthy }
  # For NAME_FILE, and so that a node can warn of a misspelled name.
  env_file: [{ path: .env, required: false }]
  environment:
    # These five belong to the services and ports below.
    GDN_DATABASE_URL: postgres://gdn:${POSTGRES_PASSWORD:?make one with gdn keygen --password}@postgres/gdn
    GDN_HOST: 0.0.0.0
    GDN_PORT: '8080'
    GDN_ADMIN_HOST: 0.0.0.0
    GDN_ADMIN_PORT: '9090'
    GDN_BEHIND_TLS_PROXY: ${GDN_BEHIND_TLS_PROXY:-true}
    # A name without a value is passed on from the shell or from .env, if either has it.
    GDN_MIGRATE:
    GDN_DATA_KEY:
    GDN_NEW_DATA_KEY:
    GDN_PARTNER_CODE:
    GDN_USERNAME:
    GDN_PASSWORD:
    GDN_PASSWORD_NEXT:
    GDN_ADMIN_TOKEN:
    GDN_READ_TOKEN:
    GDN_APPROVAL_ABOVE:
    GDN_ADMIN_TLS_CERT:
    GDN_ADMIN_TLS_KEY:
    GDN_OIDC_ISSUER:
    GDN_OIDC_CLIENT_ID:
    GDN_OIDC_CLIENT_SECRET:
    GDN_OIDC_ROLES:
    GDN_TIME_ZONE:
    GDN_BUSINESS_DAY_END:
    GDN_SETTLEMENT_GRACE:
    GDN_GL_ACCOUNTS:
    GDN_LATE_COMMIT:
    GDN_VOID_WINDOW:
    GDN_STORE_KEY:
    GDN_MONITOR_RULES:
    GDN_STRUCTURING_FLOOR:
    GDN_STRUCTURING_DAYS:
    GDN_STRUCTURING_WITHIN_DAYS:
    GDN_VELOCITY_DEPOSITS:
    GDN_VELOCITY_STORES:
    GDN_VELOCITY_WINDOW:
    GDN_STORE_ACCOUNTS:
    GDN_STORE_WINDOW:
    GDN_RESPONSE_CODES:
    GDN_LOG_LEVEL:
    GDN_TLS_CERT:
    GDN_TLS_KEY:
    GDN_TLS_CLIENT_CA:
    GDN_TLS_CLIENT_CA_ROUTES:
    GDN_ALLOW_IPS:
    GDN_TRUSTED_PROXIES:
    GDN_OAUTH_CLIENT_ID:
    GDN_OAUTH_CLIENT_SECRET:
    GDN_OAUTH_TOKEN_LIFETIME:
    GDN_OAUTH_ROUTES:
    GDN_WSS_CERT:
    GDN_WSS_SIGNED:
    GDN_DECISION_URL:
    GDN_WEBHOOK_URL:
    GDN_WEBHOOK_SECRET:
    GDN_WEBHOOK_SECRET_NEXT:
    GDN_INBOX_API_KEY:
    GDN_BARCODE_URL:
    GDN_BARCODE_PROGRAM:
    GDN_BARCODE_SECRET:
    GDN_BARCODE_LIFETIME:
    GDN_BARCODE_IP:

services:
  node1:
    <<: *node
    ports: ['127.0.0.1:8081:8080', '127.0.0.1:9091:9090']
  node2:
    <<: *node
    ports: ['127.0.0.1:8082:8080', '127.0.0.1:9092:9090']
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: gdn
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, gdn]
      interval: 2s
      retries: 30
    volumes: ['ledger:/var/lib/postgresql/data']

volumes:
  ledger:
