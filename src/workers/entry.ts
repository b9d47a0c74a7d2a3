// What every worker thread runs. It loads only the modules of the actors that are placed on it.
import { serveSupervisor } from '../kernel/worker-control.js';
import { Hardware, type HardwareData } from './hardware.js';
import { boardPlatform } from './platform.js';

serveSupervisor((data: HardwareData) => boardPlatform(new Hardware(data)));
