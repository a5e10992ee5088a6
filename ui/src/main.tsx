import { render } from 'preact';
import { loadSettings } from './settings.ts';
import { App } from './views/App.tsx';

void loadSettings(location.search).then((settings) => {
  document.body.replaceChildren();
  render(<App settings={settings} />, document.body);
});
