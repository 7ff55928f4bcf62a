use crate::Desk;
use planish::{Point, Surface, geom_shapes::sensors::airborne};

#[test]
fn the_account_and_the_stored_moves_agree_with_the_files() {
    let desk = Desk::new();
    desk.save("town.las", &airborne(20_000, 0.03, 1).seen);
    let line = "denoise town.las out.las --units m --only z<5 --keep-scale --store-move -f";
    let (account, closing) = (desk.json(line), desk.run(line).err);
    assert!(
        closing.contains(" cm at most") && closing.contains("outside the selection"),
        "{closing}"
    );
    assert!((account["noise"].as_f64().unwrap() - 0.03).abs() < 0.005 && account["unit"] == "m");
    let (before, after) = (desk.load("town.las"), desk.load("out.las"));
    let stored = after.scalar("", "moved").unwrap();
    for (row, (old, new)) in before.positions().iter().zip(after.positions()).enumerate() {
        let length = stored.get(row, 0).unwrap();
        assert!(((new - old).norm() - length).abs() < 1e-6 && (old.z < 5.0 || length == 0.0));
        assert!(length <= account["moved"]["max"].as_f64().unwrap() + 1e-6);
    }
    let moved = before.positions().iter().zip(after.positions()).filter(|(old, new)| old != new);
    assert_eq!(account["moved"]["count"], moved.count());
    assert_eq!(
        std::fs::read(desk.path("town.las")).unwrap()[131..179],
        std::fs::read(desk.path("out.las")).unwrap()[131..179]
    );
}

#[test]
fn text_in_degrees_is_warned_of_until_its_units_are_given() {
    let (desk, metres) = (Desk::new(), Point::new(71_696.0, 111_229.0, 1.0));
    let place = |point: &Point| point.component_div(&metres) + Point::new(10.0, 50.0, 0.0);
    let points = airborne(20_000, 0.03, 1).seen.positions().iter().map(place).collect();
    desk.save("degrees.xyz", &Surface::cloud(points).unwrap());
    assert!(desk.run("denoise degrees.xyz out.xyz").err.contains("--units degrees"));
    let account = desk.json("denoise degrees.xyz out.xyz --units degrees -f");
    assert!((0.03..0.15).contains(&account["moved"]["max"].as_f64().unwrap()), "{account}");
}
