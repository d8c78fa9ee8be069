BEGIN TRANSACTION;
CREATE TABLE "_sqlite_migrations" (
   "id" INTEGER PRIMARY KEY,
   "migration_set" TEXT,
   "name" TEXT,
   "applied_at" TEXT
);
INSERT INTO "_sqlite_migrations" VALUES(1,'multiop-store','version_1','2026-12-20 05:02:05.365035+00:00');
CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "facts" VALUES('permits','{"whereabouts":"7ea8723bf61d1ef5","book":{"term":{"number":0,"store":"250bcfd58ee31926"},"leading":true,"revision":4,"awaited":[],"claims":[{"position":"run1","node":"ec91035a4ed8acf2","run":"a41ba86f66e2","signal":"run","band":"20m","lease":null,"gated":false}],"stopped":false,"moves":{"mult1":{"signal":"run","instead_of":"mult"}},"allowances":{},"plan":{"20m":"north"}}}');
CREATE TABLE orders (id TEXT NOT NULL UNIQUE, given TEXT NOT NULL);
INSERT INTO "orders" VALUES('c7a0a53fd9796f08','{"time":"2026-12-20T05:02:08Z","by":"captain","order":{"type":"order","id":"c7a0a53fd9796f08","action":"relabel","position":null,"signal":"mult","minutes":null,"band":null,"site":null,"key":"b","v":1},"outcome":"JA1AA at 2026-11-28 12:05 is relabelled from run to mult"}');
INSERT INTO "orders" VALUES('9788167dc4d2eb77','{"time":"2026-12-20T05:02:08Z","by":"captain","order":{"type":"order","id":"9788167dc4d2eb77","action":"move","position":"mult1","signal":"run","minutes":null,"band":null,"site":null,"key":null,"v":1},"outcome":"mult1 is now run"}');
INSERT INTO "orders" VALUES('67e21c58233685c3','{"time":"2026-12-20T05:02:08Z","by":"captain","order":{"type":"order","id":"67e21c58233685c3","action":"assign","position":null,"signal":null,"minutes":null,"band":"20m","site":"north","key":null,"v":1},"outcome":"20 m is now for north"}');
CREATE TABLE permits (time REAL NOT NULL, position TEXT NOT NULL, signal TEXT, band TEXT, held INTEGER, gated INTEGER);
INSERT INTO "permits" VALUES(1.79774292713069558141e+09,'run1','run','20m',1,0);
CREATE TABLE records (position TEXT NOT NULL, stream TEXT NOT NULL, seq INTEGER NOT NULL, record TEXT NOT NULL, PRIMARY KEY (position, stream, seq));
INSERT INTO "records" VALUES('run1','ac39c0d30d31a0e4',1,'{"seq":1,"action":"add","key":"a","at":1797742927082,"qso":{"time":1795867200,"frequency":14025000,"mode":"CW","call":"K1AA","received":{"report":"599","zone":"5"},"sent":{"report":"599"},"signal":"run","operator":"UT0XXA","order":1797742927082}}');
INSERT INTO "records" VALUES('run1','ac39c0d30d31a0e4',2,'{"seq":2,"action":"add","key":"b","at":1797742927083,"qso":{"time":1795867500,"frequency":7025000,"mode":"CW","call":"JA1AA","received":{"report":"599","zone":"25"},"sent":{"report":"599"},"signal":"run","operator":"UT0XXA","order":1797742927083}}');
INSERT INTO "records" VALUES('run1','ac39c0d30d31a0e4',3,'{"seq":3,"action":"add","key":"c","at":1797742927084,"qso":{"time":1795867560,"frequency":14025000,"mode":"CW","call":"G4AA","received":{"report":"599","zone":"14"},"sent":{"report":"599"},"signal":"run","operator":"UT0XXA","order":1797742927084}}');
INSERT INTO "records" VALUES('run1','ac39c0d30d31a0e4',4,'{"seq":4,"action":"delete","key":"c","at":1797742927085}');
CREATE UNIQUE INDEX "idx__sqlite_migrations_migration_set_name"
    ON "_sqlite_migrations" ("migration_set", "name");
COMMIT;
