// What each thread of a comparison's pool runs.
import { hasCode } from '../../base/errors.js';
import { type Measurement, type Simulation, simulate } from './simulation.js';

export default function simulateOrRefuse(simulation: Simulation): Measurement | { readonly problem: string } {
  try {
    return simulate(simulation);
  } catch (error) {
    if (!hasCode(error, 'BAD_INPUT')) throw error;
    return { problem: error.detail };
  }
}
