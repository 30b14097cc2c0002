# One web process, two workers and Redis. See docs/deployment.md.
x-tailscope: &tailscope
  build: .
  init: true
  restart: unless-stopped
  depends_on: [redis]
  environment:
    TAILSCOPE_REDIS_URL: redis://redis:6379/0
    TAILSCOPE_PASSWORD: ${TAILSCOPE_PASSWORD:-}
    TAILSCOPE_HOSTS: ${TAILSCOPE_HOSTS:-localhost}

services:
  web:
    <<: *tailscope
    ports: ["127.0.0.1:8050:8050"]
  worker:
    <<: *tailscope
    command: ["tailscope", "worker"]
    healthcheck: { disable: true }
    deploy: { replicas: 2 }
  redis:
    image: redis:7-alpine
    restart: unless-stopped
    # When memory runs short, results go. Uploads have no expiry time, so this policy never takes them.
    command: ["redis-server", "--appendonly", "yes", "--maxmemory", "2gb", "--maxmemory-policy", "volatile-lru"]
    volumes: ["redis:/data"]

volumes:
  redis:
