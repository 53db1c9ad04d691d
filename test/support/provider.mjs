// A real OpenID Connect provider, in a process of its own because Jest cannot load it. Its argument is the redirect URI.
import { once } from 'node:events';
import { createServer } from 'node:http';
import Provider from 'oidc-provider';

const PEOPLE = {
  grace: { preferred_username: 'Grace', groups: ['helpdesk', 'treasury'] },
  guest: { preferred_username: 'guest', groups: ['canteen'] },
  namesake: { preferred_username: 'admin', groups: ['helpdesk'] },
};

const server = createServer();
await once(server.listen(0, '127.0.0.1'), 'listening');
// To a browser, localhost is another site than the console's 127.0.0.1.
const issuer = `http://localhost:${server.address().port}`;
const provider = new Provider(issuer, {
  clients: [{ client_id: 'console', client_secret: 'the-client-secret', redirect_uris: [process.argv[2]] }],
  claims: { profile: ['preferred_username'], groups: ['groups'] },
  pkce: { required: () => true },
  // Its own pages load a font from the internet.
  features: { devInteractions: { enabled: false } },
  renderError: (context, out) => void (context.body = out),
  findAccount: (_context, sub) => ({ accountId: sub, claims: () => ({ sub, ...PEOPLE[sub] }) }),
});
const handle = provider.callback();

server.on('request', async (request, response) => {
  const { pathname, searchParams } = new URL(request.url, issuer);
  if (!pathname.startsWith('/interaction/')) return handle(request, response);
  const accountId = searchParams.get('as');
  if (!accountId) {
    const links = [...Object.keys(PEOPLE), 'cancel'].map((name) => `<p><a href="?as=${name}">${name}</a>`);
    return response.writeHead(200, { 'Content-Type': 'text/html' }).end(links.join(''));
  }
  if (accountId === 'cancel')
    return provider.interactionFinished(request, response, { error: 'access_denied' });
  const grant = new provider.Grant({ accountId, clientId: 'console' });
  grant.addOIDCScope('openid profile groups');
  const consent = { grantId: await grant.save() };
  return provider.interactionFinished(request, response, { login: { accountId }, consent });
});
console.log(`issuer ${issuer}`);
