FROM python:3.12-slim
COPY . /source
RUN pip install --no-cache-dir /source && rm -r /source \
    && useradd --create-home multiop && install -d -o multiop -m 700 /station
USER multiop
VOLUME /station
EXPOSE 8883
ENTRYPOINT ["multiop"]
CMD ["serve", "/station", "--headless"]
