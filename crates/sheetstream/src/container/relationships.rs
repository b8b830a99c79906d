//! How the parts of a package point at each other.

use std::io::BufRead;

use foldhash::HashMap;

use super::xml::Xml;
use crate::model::error::Result;
use crate::model::limits::Limit;

/// One link from a part.
#[derive(Clone, Debug)]
pub(crate) struct Relationship {
    /// The last word of its type, such as `worksheet`, which is the same in transitional and strict files.
    pub kind: String,
    /// The part's name from the package's root, or an external target as it stands.
    pub target: String,
    pub external: bool,
}

/// All links from one part.
#[derive(Clone, Debug, Default)]
pub(crate) struct Relationships {
    list: Vec<Relationship>,
    by_id: HashMap<String, usize>,
}

impl Relationships {
    /// The name of the part that holds the relationships of `part`.
    pub fn part_for(part: &str) -> String {
        let (folder, file) = part.split_at(part.rfind(['/', '\\']).map_or(0, |slash| slash + 1));
        format!("{folder}_rels/{file}.rels")
    }

    pub(super) fn read(mut xml: Xml<impl BufRead>, source_part: &str) -> Result<Self> {
        let (mut all, mut counts) = (Self::default(), [0; 2]);
        let root = xml.root()?;
        while let Some(element) = xml.child(&root)? {
            let (Some(id), Some(target)) = (element.attr("Id"), element.attr("Target")) else { continue };
            let kind =
                element.attr("Type").and_then(|uri| uri.rsplit('/').next()).unwrap_or_default().to_owned();
            let external = element.attr("TargetMode") == Some("External") || kind == "hyperlink";
            let target = if external { target.to_owned() } else { resolve(source_part, target) };
            all.by_id.entry(id.to_owned()).or_insert(all.list.len());
            all.list.push(Relationship { kind, target, external });
            // A sheet has one for each hyperlink.
            let limit = if external { Limit::Attachments } else { Limit::Entries };
            counts[usize::from(external)] += 1;
            xml.limits().check(limit, counts[usize::from(external)]).map_err(|error| xml.locate(error))?;
        }
        Ok(all)
    }

    pub fn iter(&self) -> std::slice::Iter<'_, Relationship> {
        self.list.iter()
    }

    pub fn by_id(&self, id: &str) -> Option<&Relationship> {
        self.by_id.get(id).map(|&index| &self.list[index])
    }

    /// The parts in this package that links of this kind point at, each once.
    pub fn parts<'a>(&'a self, kind: &'a str) -> impl Iterator<Item = &'a str> {
        let mut seen = foldhash::HashSet::default();
        self.iter()
            .filter(move |link| !link.external && link.kind.eq_ignore_ascii_case(kind))
            .map(|link| &*link.target)
            .filter(move |part| seen.insert(*part))
    }

    /// The first of [`Self::parts`].
    pub fn part<'a>(&'a self, kind: &'a str) -> Option<&'a str> {
        self.parts(kind).next()
    }
}

/// The name, from the package's root, of what `target` means within `source_part`.
pub(crate) fn resolve(source_part: &str, target: &str) -> String {
    let mut path: Vec<&str> = Vec::new();
    if !target.starts_with(['/', '\\']) {
        path.extend(source_part.split(['/', '\\']).filter(|step| !step.is_empty()));
        path.pop();
    }
    for step in target.split(['/', '\\']) {
        match step {
            "" | "." => {}
            ".." => drop(path.pop()),
            _ => path.push(step),
        }
    }
    path.join("/")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn targets_resolve_from_their_source_and_never_leave_the_package() {
        assert_eq!(resolve("xl/worksheets/sheet1.xml", "../media/a.png"), "xl/media/a.png");
        assert_eq!(resolve("xl/workbook.xml", "/data\\one.xml"), "data/one.xml");
        assert_eq!(resolve("", "../../xl/./workbook.xml"), "xl/workbook.xml");
        assert_eq!(Relationships::part_for(""), "_rels/.rels");
    }
}
