services:
  multiop:
    build:
      context: ../..
      dockerfile: deploy/docker/Dockerfile
    # Under another host name the store would count as a copy, and every start would need a roll call.
    hostname: multiop
    init: true
    restart: unless-stopped
    ports:
      - "8883:8883"
    volumes:
      - station:/station

volumes:
  station:
