// Reads a pod with vast-client, reports each ad's impression, and prints the ads.
const [folder, address] = process.argv.slice(2);
const reports = [];

const { VASTClient, VASTTracker } = require(`${folder}/node_modules/@dailymotion/vast-client`);

new VASTClient().get(address, { resolveAll: true }).then(async ({ ads }) => {
  // Under Node it sends no impression unless these two exist, and reads no XML if they do.
  globalThis.window = {};
  globalThis.Image = class {
    set src(impression) {
      reports.push(fetch(impression));
    }
  };
  for (const ad of ads) new VASTTracker(null, ad, ad.creatives[0]).trackImpression();
  await Promise.all(reports);
  const facts = ({ sequence, creatives: [{ duration, mediaFiles: [file] }] }) => ({ sequence, seconds: duration, type: file.mimeType, file: file.fileURL });
  console.log(JSON.stringify(ads.map(facts)));
});
