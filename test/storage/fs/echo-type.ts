// A file system type for the tests of plug-ins. Reading a file gives a greeting, its path and its partition.
import { toBytes } from 'brownout';

export default (greeting) => ({
  mount: ({ area }) => ({
    open: (path) => ({ read: () => toBytes(`${greeting} ${path} on ${area?.name ?? 'nothing'}`) }),
  }),
});
