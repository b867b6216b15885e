-- Allocation: short-lived trees, and a persistent search tree that stays alive.
local scale = tonumber((...)) or 1

local function grow(depth)
  if depth == 0 then return {} end
  return { grow(depth - 1), grow(depth - 1) }
end

local function size(tree)
  return tree[1] and 1 + size(tree[1]) + size(tree[2]) or 1
end

local function insert(node, key)
  if not node then return { key = key } end
  if key < node.key then return { key = node.key, left = insert(node.left, key), right = node.right } end
  if key > node.key then return { key = node.key, left = node.left, right = insert(node.right, key) } end
  return node
end

local function height(node)
  if node == nil then return 0 end
  return 1 + math.max(height(node.left), height(node.right))
end

local nodes, root, key = 0, nil, 1
for round = 1, math.ceil(45 * scale) do
  nodes = nodes + size(grow(12 + round % 3))
  for _ = 1, 600 do
    key = (key * 1103 + 12345) % 1048573
    root = insert(root, key)
  end
end
print(nodes, height(root))
