#include <rapidjson/document.h>
#include <rapidjson/schema.h>

#include <algorithm>
#include <set>

#include "config/json.h"
#include "output/output_folder.h"
#include "support/support.h"
#include "sweep/sweep_folder.h"

namespace nngp {
namespace {

// Between them they use every key, once their defaults are filled in. The slowest to read are last.
const Names& schema_hosts() {
  static const Names hosts{
      R"({"problem": {"type": "function", "domain": {"x": [0, 1]}, "function": "x"},
          "model": {"width": 5}})",
      R"({"$schema": "any.json", "sweep": {"seed": [1]}, "kernel_check":
            {"depth": 1, "weight_variance": 1, "bias_variance": 1},
          "problem": {"type": "function", "domain": {"x": [0, 1]}, "function": "x"},
          "points": {"holdout": 0.5}})",
      R"({"problem": {"type": "data", "data": "cooling.csv", "target": 2, "test": "cooling.csv",
                      "categories": [], "sheet": "Data"}})",
      R"({"problem": {"type": "pde", "domain": {"x": [0, 1]}, "equation": "u_xx = 1", "guess": 0,
                      "boundary": [{"on": "all", "condition": "u = 0"}]},
          "solver": {"method": "kernel", "tolerance": 0.01, "max_points": 100, "max_seconds": 60}})",
      R"({"problem": {"type": "pde", "domain": {"t": [0, 1]}, "equation": "u_t = 1",
                      "initial": 0, "outputs": {"rate": "u_t"}, "definitions": {"one": 1},
                      "boundary": [{"at": {"t": 1}, "condition": "u = 1"}]}})",
      R"({"problem": {"type": "pde", "domain": {"x": [0, 1]}, "equation": "u_t = u_xx",
                      "initial": "air", "tables": {"air": "../configs/soil-air.csv"},
                      "fields": ["u"], "exact": 11, "boundary": [{"on": "x", "condition": "u = 11"}]},
          "time": {"end": 1}, "solver": {"method": "kernel"}})",
      R"({"problem": {"type": "pde", "domain": {"x": [0, 1]}, "equation": "u_xx = a + f + g",
                      "unknowns": {"a": {"range": [0, 2], "prior_std": 1, "exact": 1},
                                   "f": {"of": ["x"]}, "g": {"of": "x", "kernel": "se"}},
                      "boundary": [{"on": "all", "condition": "u = 0"}],
                      "measurements": "rod-temperatures.csv", "error_std": 1}})",
      R"({"problem": {"type": "pde", "domain": {"x": [0, 1]}, "fields": ["u", "s"], "scalars": ["s"],
                      "totals": {"q": {"integral": "u_n", "on": "x"}, "m": {"value": "u", "at": {"x": 0}}},
                      "equation": ["u_t = u_xx", "s_t = q"], "initial": {"u": 0, "s": 1},
                      "events": [{"when": "m > 1", "set": {"s": 0}}, {"at": [0.5]}],
                      "boundary": [{"on": "x", "condition": "u = s"}]},
          "time": {"end": 1}})",
      R"({"problem": {"type": "pde", "fields": ["conc"], "equation": "conc_t = -k*conc", "initial": 1,
                      "unknowns": {"k": {"each": true}}, "measurements": "tablets.csv",
                      "columns": {"t": "Hours"}, "experiments": "Subject"},
          "time": {"start": 0, "end": 36}})",
      R"({"problem": {"type": "pde", "domain": {"x": [0, 4], "y": [0, 4]}, "constants": {"k": 1},
                      "shape": {"polygon": [[0, 0], [4, 0], [4, 4], [0, 4]]},
                      "holes": [{"center": [0, 0], "radius": 1}, {"inside": "x + y > 7"}],
                      "regions": [{"box": {"x": [2, 4]}, "constants": {"k": 2}}],
                      "equation": "d(k*u_x, x) + d(k*u_y, y) = 1",
                      "boundary": [{"on": "all", "where": "x < 5", "condition": "u = 0"}]}})"};
  return hosts;
}

ConfigDocument beside_tables(const Json& config) {
  return {config.dump(), "test.json", "test", source_path("data")};
}

// Why `nngp run`, `kernel` or `sweep` would not read it; empty if they all would.
std::string refusal_of(const Json& config) {
  return message_of([&] {
    const ConfigDocument document = beside_tables(config);
    static_cast<void>(config.contains("kernel_check") ? document.kernel_check().depth : 0);
    if (config.contains("sweep")) {
      static_cast<void>(plan_sweep(document, {})[0].applied_to(document).resolve());
    } else {
      static_cast<void>(document.resolve());
    }
  });
}

Json with_value(Json config, const std::string& path, const Json& value) {
  set_at_path(config, path, value);
  return config;
}

class Schema : public testing::Test {
 protected:
  // Where a host has a value that some part of the schema describes.
  struct Site {
    const Json* config;
    std::string path;
  };

  [[nodiscard]] bool allows(const Json& config) const {
    rapidjson::SchemaValidator validator(compiled_);
    return parsed(config).Accept(validator);
  }

  // The node, and all that it refers to or offers as alternatives.
  [[nodiscard]] std::vector<const Json*> forms_of(const Json& node) const {
    if (node.contains("$ref"))
      return forms_of(schema_.at(Json::json_pointer(node["$ref"].get<std::string>().substr(1))));
    std::vector<const Json*> forms{&node};
    for (const char* list : {"allOf", "anyOf"}) {
      // Those of an object only say which keys it needs.
      if (!node.contains(list) || node.contains("properties")) continue;
      for (const Json& part : node[list])
        std::ranges::copy(forms_of(part), std::back_inserter(forms));
    }
    return forms;
  }

  void find_sites() {
    for (const std::string& text : schema_hosts()) {
      Json host = parse_json(text, "host");
      host.update(parse_json(beside_tables(host).resolve().resolved, "resolved"));
      ASSERT_TRUE(allows(host)) << host;
      hosts_.push_back(host);
    }
    for (const Json& host : hosts_) visit(schema_, host, {&host, ""});
  }

  // A word that the reader takes is among those in its answer to one that it does not take.
  [[nodiscard]] std::set<Json> probes_for(const Json& key, const Site& site) const {
    std::set<Json> probes{-1, 0.25, 3'000'000'000, true, kNonsense, Json::array({true})};
    const std::string answer = refusal_of(with_value(*site.config, site.path, kNonsense));
    bool has_words = false;
    for (const Json* form : forms_of(key)) {
      has_words = has_words || form->contains("enum");
      for (const auto& [bound, side] : {std::pair{"minimum", -1}, std::pair{"maximum", 1}}) {
        if (!form->contains(bound)) continue;
        const Json& at = form->at(bound);
        probes.insert({at, at.is_number_integer() ? Json(at.get<std::int64_t>() + side)
                                                  : Json(at.get<double>() * (1 + 0.001 * side))});
      }
      for (const Json& word : form->value("enum", Json::array())) probes.insert(word);
    }
    EXPECT_TRUE(has_words || answer.find("unknown value") == std::string::npos) << answer;
    for (std::string word : has_words ? split(answer, ' ') : Names{}) {
      std::erase_if(word, [](char c) { return c == ',' || c == '"'; });
      probes.insert(Json(word));
    }
    return probes;
  }

  // Whether the schema can know all that the reader asks of its value.
  [[nodiscard]] bool is_plain(const Json& key) const {
    return std::ranges::any_of(forms_of(key), [](const Json* form) {
      const Json type = form->value("type", Json());
      return form->contains("enum") || type == "integer" || type == "number" || type == "boolean";
    });
  }

  static constexpr const char* kNonsense = "zzzzzzzzzzzz";
  const Json schema_ = Json::parse(contents_of(source_path("packaging/config.schema.json")));
  // By the schema's node: of each key, and of each object whose keys are fixed.
  std::map<const Json*, std::vector<Site>> keys_;
  std::map<const Json*, Site> objects_;

 private:
  // Enough to reach a function, a table and a PDE.
  static constexpr size_t kSitesOfAKey = 4;

  static rapidjson::Document parsed(const Json& json) {
    rapidjson::Document document;
    document.Parse<rapidjson::kParseFullPrecisionFlag>(json.dump().c_str());
    return document;
  }

  void visit(const Json& node, const Json& value, const Site& site) {
    if (value.is_primitive()) return;
    for (const Json* form : forms_of(node)) {
      if (form->contains("properties")) objects_.emplace(form, site);
      for (const auto& item : value.items()) {
        const Site inner{site.config, site.path + (site.path.empty() ? "" : ".") + item.key()};
        const char* rest = value.is_array() ? "items" : "additionalProperties";
        if (form->contains("properties")) {
          const Json& key = form->at("properties").at(item.key());
          if (keys_[&key].size() < kSitesOfAKey) keys_[&key].push_back(inner);
          visit(key, item.value(), inner);
        } else if (form->contains(rest)) {
          visit(form->at(rest), item.value(), inner);
        }
      }
    }
  }

  const rapidjson::SchemaDocument compiled_{parsed(schema_)};
  std::vector<Json> hosts_;
};

TEST_F(Schema, SlowAllowsEveryExampleAndFixtureAndWhatCheckPrintsOfThem) {
  int examples = 0;
  for (const char* folder : {"configs", "tests/fixtures"}) {
    for (const auto& entry : std::filesystem::recursive_directory_iterator(source_path(folder))) {
      if (entry.path().extension() != ".json" || entry.path().stem() == "model") continue;
      const ConfigDocument config = ConfigDocument::read(entry.path());
      EXPECT_TRUE(allows(config.json())) << entry.path();
      if (!config.json().contains("problem")) continue;
      EXPECT_TRUE(allows(parse_json(config.resolve().resolved, "resolved"))) << entry.path();
      ++examples;
    }
  }
  EXPECT_GT(examples, 50);
}

TEST_F(Schema, HasTheReadersKeysAndNoOthers) {
  ASSERT_NO_FATAL_FAILURE(find_sites());
  for (const auto& [object, site] : objects_) {
    SCOPED_TRACE(site.path);
    const Json misspelt =
        with_value(*site.config, site.path + (site.path.empty() ? "" : ".") + kNonsense, 1);
    EXPECT_FALSE(allows(misspelt));
    Names described;
    for (const auto& item : object->at("properties").items()) {
      described.push_back(item.key());
      EXPECT_TRUE(item.value().contains("description")) << item.key();
      EXPECT_TRUE(keys_.contains(&item.value())) << item.key() << " is in none of schema_hosts()";
    }
    Names known = split(split(refusal_of(misspelt), ':').back(), ',');
    for (std::string& key : known) key = std::string(trim(key));
    EXPECT_THAT(described, testing::UnorderedElementsAreArray(known));
  }
  EXPECT_GT(objects_.size(), 10);
}

TEST_F(Schema, SlowAgreesWithTheReaderOnWordsBoundsAndTypes) {
  ASSERT_NO_FATAL_FAILURE(find_sites());
  for (const auto& entry : keys_) {
    const std::vector<Site>& sites = entry.second;
    for (const Json& probe : probes_for(*entry.first, sites[0])) {
      const auto changed = [&](const Site& at) { return with_value(*at.config, at.path, probe); };
      const auto is_allowed = [&](const Site& site) { return allows(changed(site)); };
      const auto is_read = [&](const Site& site) { return refusal_of(changed(site)).empty(); };
      const bool allowed = std::ranges::any_of(sites, is_allowed);
      if (allowed && !is_plain(*entry.first)) continue;
      EXPECT_EQ(allowed, std::ranges::any_of(sites, is_read)) << sites[0].path << " = " << probe;
    }
  }
}

TEST_F(Schema, HasTheReadersDefaults) {
  ASSERT_NO_FATAL_FAILURE(find_sites());
  const auto outcome = [](const Json& config) {
    const ConfigDocument document = beside_tables(config);
    const KernelCheck check = document.kernel_check();
    return Json::array({parse_json(document.resolve().resolved, "resolved"), check.depth,
                        check.weight_variance, check.bias_variance});
  };
  for (const auto& [key, sites] : keys_) {
    if (!key->contains("default")) continue;
    const Site& site = sites[0];
    EXPECT_EQ(outcome(with_value(*site.config, site.path, key->at("default"))),
              outcome(with_value(*site.config, site.path, nullptr)))
        << site.path;
  }
}

TEST_F(Schema, RefusesMissingAndMisshapenPartsAsTheReaderDoes) {
  const Json plate = parse_json(schema_hosts().back(), "host");
  const Json faults = Json::parse(R"([
      ["problem", null], ["problem.type", null], ["problem.equation", null],
      ["problem.type", "data"], ["problem.type", "function"], ["time", {"report": [1]}],
      ["name", "a/b"], ["name", ""], ["$schema", 7], ["model.kernel", "nngp_erf"],
      ["problem.domain.x", [0, 1, 2]], ["problem.domain.x", 1], ["problem.constants.k", [1]],
      ["problem.fields", ["u", "u"]], ["problem.boundary.0.condition", null],
      ["problem.boundary.0", {"condition": "u = 0"}], ["problem.holes.0.radius", null],
      ["problem.holes.0.inside", "x < 1"], ["problem.holes.0.center", [0]],
      ["problem.holes.1.radius", 1], ["problem.shape.polygon", [[0, 0], [1, 1]]],
      ["problem.regions.0.box.x", [2]], ["sweep", {"modle.depth": [1]}], ["sweep", [{"seed": []}]]
  ])");
  ASSERT_TRUE(allows(plate));
  ASSERT_THAT(refusal_of(plate), IsEmpty());
  for (const Json& fault : faults) {
    const Json config = with_value(plate, fault[0].get<std::string>(), fault[1]);
    EXPECT_FALSE(allows(config)) << fault;
    EXPECT_THAT(refusal_of(config), Not(IsEmpty())) << fault;
  }
}

TEST_F(Schema, NamingItChangesNeitherTheSavedConfigNorASweepsFingerprint) {
  const Experiment plain = read_config("step");
  const Experiment pointed = read_config("step", {"$schema=../packaging/config.schema.json"});
  EXPECT_EQ(pointed.resolved, plain.resolved);
  EXPECT_EQ(fingerprint_of(pointed), fingerprint_of(plain));
}

}  // namespace
}  // namespace nngp
