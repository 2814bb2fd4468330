// Makes a failure to write standard output the failure of the command.
import { fstatSync, writeSync } from "node:fs";
import { messageOf } from "../base/errors.js";

function fail(error: unknown): void {
  // A reader such as `head` may close the pipe early.
  if (Object(error).code === "EPIPE") return;
  console.error(`error: Cannot write the output, so it is incomplete: ${messageOf(error)}`);
  process.exit(1);
}

export function guardStdout(): void {
  process.stdout.on("error", fail);
  const target = fstatSync(process.stdout.fd);
  if (process.stdout.isTTY || !(target.isFile() || target.isCharacterDevice())) return;
  // Node writes to a file once, and takes no notice if the disk or a limit cuts that write short.
  process.stdout._write = (chunk: Buffer, _encoding, done): void => {
    try {
      for (let at = 0; at < chunk.length;) at += writeSync(process.stdout.fd, chunk, at);
    } catch (error) {
      fail(error);
    }
    done();
  };
}
