// Makes MathJax's menu work from the files that mathjax.py ships, and offer nothing that needs others.
"use strict";

if (window.MathJax) {
  const unpackRules = (locale) => {
    const bytes = Uint8Array.from(atob(packedSpeechRules[locale]), (letter) => letter.charCodeAt(0));
    return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
  };

  MathJax.loader = {
    dependencies: { "a11y/sre": ["a11y/speech-rules"] },
    versionWarnings: false, // the speech rules state no version
    "a11y/sre": { ready: () => (window.SREfeature.custom = unpackRules) },
  };

  MathJax.startup = {
    ready() {
      const menu = MathJax._.ui.menu.Menu.Menu.prototype;
      const { initMenu, mergeUserSettings, rerender, setA11y } = menu;

      // Other pages at the same address share these settings, and may have chosen what we lack.
      menu.mergeUserSettings = function () {
        mergeUserSettings.call(this);
        this.settings.renderer = "SVG";
      };
      menu.setA11y = function (options) {
        setA11y.call(this, { ...options, locale: "en" });
      };
      menu.initMenu = function () {
        initMenu.call(this);
        this.menu.findID("Settings", "Renderer").hide();
        this.menu.findID("Accessibility", "Speech", "A11yLanguage").hide();
      };
      // Speech starts by asking for a second attempt. Without one, the equations are gone.
      menu.rerender = async function (start) {
        const equations = () => [...document.querySelectorAll("mjx-container")];
        const place = equations().indexOf(document.activeElement);
        await MathJax._.mathjax.mathjax.handleRetriesFor(() => rerender.call(this, start));
        equations()[place]?.focus(); // or a screen reader would go back to the top of the page
      };
      MathJax.startup.defaultReady();
    },
  };
}
