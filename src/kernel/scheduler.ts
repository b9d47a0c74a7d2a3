import { at, BrownoutError } from '../base/errors.js';
import type { Doorbell } from './doorbell.js';
import type { KernelMemory } from './kernel-memory.js';
import { Mailbox, type MailboxHost } from './mailbox.js';
import { LocalPort, type Port, type PortHost, RemotePort } from './ports.js';
import { Spinner, type Wait } from './spinner.js';
import { CALLER_THREAD, type PlacedActor } from './topology.js';

/** Turns run as microtasks. Now and then one goes through the event loop, so that timers and I/O are not starved. */
const TURNS_PER_YIELD = 2048;
/** A caller that was just answered usually calls again within a few microtasks. */
const TURNS_OF_GRACE = 8;
/** Bounds a turn in which actors keep sending to each other. */
const MESSAGES_PER_TURN = 65_536;
const SETTLED = Promise.resolve();

export const boardWasReset = (): BrownoutError => new BrownoutError('POWER_LOSS', 'the board was reset');

/** One thread's loop for one boot: it serves the actors placed there, most urgent first, and collects replies. */
export class Scheduler implements MailboxHost, PortHost {
  readonly mailboxes: readonly Mailbox[];
  readonly outage: MailboxHost['outage'];
  readonly onLostError: MailboxHost['onLostError'];
  readonly #memory: KernelMemory;
  readonly #isWorker: boolean;
  readonly #isAlone: boolean;
  readonly #doorbell: Doorbell;
  readonly #spinners: Readonly<Record<Wait, Spinner>>;
  readonly #ports = new Map<number, Port>();
  readonly #remotePorts: RemotePort[] = [];
  #isRunning = false;
  #isListening = false;
  #isClosed = false;
  #turns = 0;
  #turnOfLastWork = 0;
  #arrivals = 0;

  constructor(memory: KernelMemory, thread: number, board: Pick<MailboxHost, 'outage' | 'onLostError'>) {
    const { actors, threadCount } = memory.topology;
    this.outage = board.outage;
    this.onLostError = board.onLostError;
    this.#memory = memory;
    this.#isWorker = thread !== CALLER_THREAD;
    this.#isAlone = threadCount === 1;
    this.#doorbell = memory.doorbell(thread);
    const spinner = (wait: Wait): Spinner => new Spinner(this.#doorbell, wait, memory.topology.spin);
    this.#spinners = { idle: spinner('idle'), call: spinner('call') };
    this.mailboxes = actors.filter((actor) => actor.thread === thread).map((actor) => new Mailbox(actor, memory, this));
    for (const mailbox of this.mailboxes) this.#ports.set(mailbox.actor.rank, new LocalPort(mailbox, this));
    for (const channel of memory.channels.filter((link) => link.thread === thread)) {
      const port = new RemotePort(at(actors, channel.rank), memory, channel, this);
      this.#ports.set(channel.rank, port);
      this.#remotePorts.push(port);
    }
  }

  port({ rank, name }: PlacedActor): Port {
    const port = this.#ports.get(rank);
    if (!port) throw new RangeError(`This thread has no link to ${name}`);
    return port;
  }

  nextArrival(): number {
    return ++this.#arrivals;
  }

  wake(): void {
    if (this.#isRunning || this.#isClosed) return;
    this.#isRunning = true;
    if (!this.#isAlone) this.#doorbell.disarm();
    SETTLED.then(this.#turn);
  }

  // Serving only lower ranks while blocked cannot deadlock: none of them is on this stack or calls anything that is,
  // and the lowest-ranked actor that anyone waits for is always free to run.
  blockUntil(isDone: () => boolean, rank: number): void {
    const spinner = this.#spinners.call;
    while (!isDone()) {
      if (this.#poll(rank)) spinner.foundWork();
      else if (!spinner.keepPolling() && this.#prepareToSleep(rank)) this.#doorbell.waitBlocking();
    }
    this.wake();
  }

  close(reason: Error): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    for (const mailbox of this.mailboxes) mailbox.close();
    for (const port of this.#ports.values()) port.close(reason);
  }

  readonly #turn = (): void => {
    if (this.#isClosed) return;
    if (this.#poll(Infinity)) {
      this.#spinners.idle.foundWork();
      this.#turnOfLastWork = this.#turns;
    } else if (this.#isAlone || (!this.#shouldSpin() && this.#sleep())) {
      this.#isRunning = false;
      return;
    }
    if (++this.#turns % TURNS_PER_YIELD === 0) setImmediate(this.#turn);
    else SETTLED.then(this.#turn);
  };

  #shouldSpin(): boolean {
    if (this.#isWorker) return this.#spinners.idle.keepPolling();
    for (const port of this.#remotePorts) if (port.isWaiting) return this.#spinners.idle.keepPolling();
    return this.#turns - this.#turnOfLastWork <= TURNS_OF_GRACE;
  }

  // Replies are collected before mail is served, so whatever an actor sent here before it replied is handled before
  // the caller continues.
  #poll(rankLimit: number): boolean {
    if (this.#isClosed) return false;
    let worked = false;
    for (const port of this.#remotePorts) if (port.collect()) worked = true;
    for (const mailbox of this.mailboxes) if (mailbox.flush()) worked = true;
    for (let served = 0; served < MESSAGES_PER_TURN; served++) {
      const mailbox = this.#mostUrgent(rankLimit);
      if (!mailbox) break;
      mailbox.serveNext();
      worked = true;
    }
    if (!this.#isClosed) for (const mailbox of this.mailboxes) mailbox.publish();
    return worked;
  }

  #mostUrgent(rankLimit: number): Mailbox | undefined {
    let best: Mailbox | undefined;
    let bestArrival = Infinity;
    for (const mailbox of this.mailboxes) {
      const arrival = mailbox.actor.rank < rankLimit ? mailbox.nextArrival : Infinity;
      if (arrival === Infinity) continue;
      const lead = best ? best.actor.priority - mailbox.actor.priority : 1;
      if (lead > 0 || (lead === 0 && arrival < bestArrival)) {
        best = mailbox;
        bestArrival = arrival;
      }
    }
    return best;
  }

  /** Arms the doorbell and looks once more. False if there is a reason to stay awake. */
  #prepareToSleep(rankLimit: number): boolean {
    this.#doorbell.arm();
    if (this.#memory.isHalted) this.close(boardWasReset());
    if (!this.#isClosed && !this.#failCallsToTheDead() && !this.#poll(rankLimit)) return true;
    this.#doorbell.disarm();
    return false;
  }

  #failCallsToTheDead(): boolean {
    let failed = false;
    for (const port of this.#remotePorts) {
      if (!port.isWaiting || this.#memory.isAlive(port.actor.thread)) continue;
      port.collect();
      port.close(this.#memory.deathOf(port.actor.thread));
      failed = true;
    }
    return failed;
  }

  #sleep(): boolean {
    if (!this.#prepareToSleep(Infinity)) return false;
    // A wait outlives the sleep that began it when a local call wakes the thread, and then serves the next one.
    if (this.#isListening) return true;
    const rung = this.#doorbell.wait();
    if (!rung) return false;
    this.#isListening = true;
    rung.then(() => {
      this.#isListening = false;
      this.wake();
    });
    return true;
  }
}
