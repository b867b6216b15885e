export default {
  base: './',
  build: { rollupOptions: { input: ['index.html', 'manual.html'] } },
  server: { host: '127.0.0.1' },
  preview: { host: '127.0.0.1' },
  worker: { format: 'es' },
};
