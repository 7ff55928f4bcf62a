//! The listing of `planish methods`.

use planish::{METHODS, Parameter, Registry, TextureParams};

const WIDTH: usize = 100;

pub fn listing(registry: &Registry) -> String {
    let mut text = String::from("Methods, for `planish filter METHOD IN OUT --set KEY=VALUE`:\n");
    for (name, summary) in METHODS {
        text += &format!("\n{name}: {summary}\n{}", keys(&registry.parameters(name)));
    }
    text += "\nOther stages, for pipeline files and the commands of the same names:\n";
    let is_method = |name: &str| METHODS.iter().any(|&(method, _)| method == name);
    for name in registry.stage_names().into_iter().filter(|name| !is_method(name)) {
        text += &format!("\n{name}\n{}", keys(&registry.parameters(name)));
    }
    text +=
        &format!("\nThe command `texture`\n{}", keys(&registry.parameters_of::<TextureParams>()));
    text + &format!(
        "\nParts of a pipeline's own stages:\n  filter: {}\n  guidance: {}\n  updater: {}\n\n\
         A key without a value follows from the data or from other keys. A length is 2.5 (edges or\n\
         spacings), 2% (of the diagonal) or 0.4u (the file's units). Angles are in degrees.",
        registry.filter_names().join(", "),
        registry.guidance_names().join(", "),
        registry.updater_names().join(", "),
    )
}

fn keys(parameters: &[Parameter]) -> String {
    let mut lines = vec![String::new()];
    for Parameter { key, default, .. } in parameters {
        let item = default.as_ref().map_or(format!("  {key}"), |value| format!("  {key}={value}"));
        match lines.last_mut() {
            Some(line) if line.len() + item.len() <= WIDTH => *line += &item,
            _ => lines.push(item),
        }
    }
    lines.join("\n") + "\n"
}
