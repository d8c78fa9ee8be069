BEGIN TRANSACTION;
CREATE TABLE "_sqlite_migrations" (
   "id" INTEGER PRIMARY KEY,
   "migration_set" TEXT,
   "name" TEXT,
   "applied_at" TEXT
);
INSERT INTO "_sqlite_migrations" VALUES(1,'multiop-journal','version_1','2026-12-20 05:02:07.036345+00:00');
CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "facts" VALUES('identity','{"whereabouts":"e1534e7dcaff20a8","node":"ec91035a4ed8acf2","stream":"ac39c0d30d31a0e4"}');
INSERT INTO "facts" VALUES('allegiance','{"position":"run1","term":{"number":0,"store":"250bcfd58ee31926"},"signal":"run","brief":{"contest":"cq-ww-cw","start":1795824000,"end":1795996800,"signals":["run","mult"],"follow_logger":false,"mode":"CW","bands":["160m","80m","40m","20m","15m","10m"],"exchange":["report","zone"],"site":"north"}}');
INSERT INTO "facts" VALUES('stored','4');
CREATE TABLE records (seq INTEGER PRIMARY KEY, key TEXT NOT NULL, record TEXT NOT NULL);
INSERT INTO "records" VALUES(1,'a','{"seq":1,"action":"add","key":"a","at":1797742927082,"qso":{"time":1795867200,"frequency":14025000,"mode":"CW","call":"K1AA","received":{"report":"599","zone":"5"},"sent":{"report":"599"},"signal":"run","operator":"UT0XXA","order":1797742927082}}');
INSERT INTO "records" VALUES(2,'b','{"seq":2,"action":"add","key":"b","at":1797742927083,"qso":{"time":1795867500,"frequency":7025000,"mode":"CW","call":"JA1AA","received":{"report":"599","zone":"25"},"sent":{"report":"599"},"signal":"run","operator":"UT0XXA","order":1797742927083}}');
INSERT INTO "records" VALUES(3,'c','{"seq":3,"action":"add","key":"c","at":1797742927084,"qso":{"time":1795867560,"frequency":14025000,"mode":"CW","call":"G4AA","received":{"report":"599","zone":"14"},"sent":{"report":"599"},"signal":"run","operator":"UT0XXA","order":1797742927084}}');
INSERT INTO "records" VALUES(4,'c','{"seq":4,"action":"delete","key":"c","at":1797742927085}');
CREATE UNIQUE INDEX "idx__sqlite_migrations_migration_set_name"
    ON "_sqlite_migrations" ("migration_set", "name");
CREATE INDEX records_by_key ON records (key);
COMMIT;
